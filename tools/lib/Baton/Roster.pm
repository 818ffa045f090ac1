package Baton::Roster;

# Who handed in what: the submissions in a folder, or in a course system's bulk download.
use strict;
use warnings;
use Baton::Archive  qw(is_archive entries_of decompressed);
use Baton::Students qw(names_a_student by_student);
use Baton::Tree     qw(is_litter);
use Baton::Util     qw(slurp spew);
use Exporter        qw(import);
use File::Basename  qw(dirname);
use File::Path      qw(make_path);
use List::Util      qw(first uniq);

our @EXPORT_OK = qw(read_roster);

my $DOWNLOAD_MAX = 64 << 30;

# What file managers leave about. Anything else at the top is somebody's, even if it is of no use.
my $NOBODYS = qr{(?:\A|/)(?:__MACOSX|[.]DS_Store|[.]_[^/]*|Thumbs[.]db|desktop[.]ini)(?:/|\z)};

# Writes out a download's files. Returns its entries, without their bytes.
sub _extract {
    my ( $path, $folder ) = @_;
    my $bytes = decompressed( slurp($path), $DOWNLOAD_MAX );
    is_archive($bytes) or die "it is neither a folder, nor a zip or tar of submissions\n";
    my ( $next, @entries ) = entries_of( $bytes, limit => $DOWNLOAD_MAX );
    while ( my $entry = $next->() ) {
        next if defined $entry->{path} && ( !length $entry->{path} || $entry->{path} =~ $NOBODYS );
        push @entries, $entry;
        my $content = delete $entry->{bytes};
        if ( is_litter( ( $entry->{path} // q{} ) =~ s{\A[^/]*}{}r ) ) {    # it shows only that somebody is there
            delete @{$entry}{qw(fault target)};
            next;
        }
        next if !defined $content || $entry->{fault};
        eval { make_path( dirname("$folder/$entry->{path}") ); spew( "$folder/$entry->{path}", $content ) }
            or $entry->{fault} = "$entry->{name} cannot be unpacked: $!";
    }
    for my $link ( grep { !$_->{fault} && defined $_->{target} && -f "$folder/$_->{target}" } @entries ) {
        make_path( dirname("$folder/$link->{path}"), { error => \my $ignored } );
        link "$folder/$link->{target}", "$folder/$link->{path}";
    }
    return @entries;
}

# Unpacks a download, and returns { name => its path, and any fault }. A fault costs only that one.
sub _unpack_bulk {
    my ( $path, $scratch ) = @_;
    my @entries = _extract( $path, $scratch );

    # Somebody may have packed the folder that holds the class.
    my @paths = map { $_->{path} // () } @entries;
    my @tops  = uniq map { s{/.*}{}sr } @paths;
    my $wrap  = @tops == 1 && !names_a_student( $tops[0] ) && grep( { m{/} } @paths ) ? "$tops[0]/" : q{};
    die "it is one student's tree; use SUBMISSION\n" if grep { $_ eq "${wrap}proc.c" } @paths;

    my %found;
    for my $entry ( grep { ( $_->{path} // q{} ) . q{/} ne $wrap } @entries ) {
        my ($name) = ( $entry->{path} // $entry->{name} ) =~ m{\A(?:\Q$wrap\E|[./]*)([^/\0]*)};
        next if $name =~ /\A[.]/;
        $name = 'unnamed' if !length $name;
        $found{$name}{fault} //= $entry->{fault};
        $found{$name}{path} = $found{$name}{fault} ? undef : "$scratch/$wrap$name";
    }
    return \%found;
}

sub _list_folder {
    my ($folder) = @_;
    opendir my $listing, $folder or die "$!\n";
    my @names = grep { !/\A[.]/ && !/$NOBODYS/ } readdir $listing;
    return { map { $_ => { path => "$folder/$_" } } grep { !-f "$folder/$_/.baton-output" } @names };
}

# Returns { name, paths, fault, student, id, key, late } for each submission. One student's several files
# are one submission, named after the first. Scratch is a folder for unpacking a download in.
sub read_roster {
    my ( $path, $scratch ) = @_;
    my $found = eval { -d $path ? _list_folder($path) : _unpack_bulk( $path, $scratch ) }
        // die "$path: ", $@ =~ s/\A\Q$path\E: |\n\z//gr, "\n";
    my @roster = by_student( map { $_ => $found->{$_}{path} } keys %{$found} );
    for my $entry (@roster) {
        my @files = @{$found}{ @{ delete $entry->{files} } };
        $entry->{paths} = [ map { $_->{path} // () } @files ];
        $entry->{fault} = first { defined } map { $_->{fault} } @files;
    }
    return @roster ? @roster : die "$path: there are no submissions in it\n";
}

1;

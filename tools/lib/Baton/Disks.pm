package Baton::Disks;

# The two disks of a machine: one that boots the kernel, and one with the file system.
use strict;
use warnings;
use feature qw(state);
use Baton::Process   qw(run_program);
use Baton::Settings  qw(setting);
use Baton::Util      qw(slurp spew scratch_dir);
use Cwd              qw(abs_path);
use Digest::MD5      qw(md5_hex);
use Exporter         qw(import);
use File::Basename   qw(basename);
use Text::ParseWords qw(shellwords);

our @EXPORT_OK = qw(searched_programs rebuilt_files extra_files input_bytes program_files write_boot_disk make_file_system refresh_disk trim_zeros);

my $OPTIONS_BYTES = 4096;    # as in x86/multiboot.h
my $INPUT_NAME    = '.baton-input';    # as in user/lib/boot.c

# EXTRA is a list of words, in which quotes keep a space; or the name of one file or folder, as it is.
sub extra_files {
    my $extra = setting( EXTRA => q{} );
    my @files = -e $extra ? $extra : shellwords($extra);
    die "EXTRA has an unmatched quote\n" if !@files && $extra =~ /\S/;
    return map { -d && m{(?:/|(?:\A|/)[.][.]?)\z} ? abs_path($_) : $_ } map { /[*]/ && !-e ? glob qq{"$_"} : $_ } @files;
}

# The programs of a command that have scheduling points of their own, given Baton::Qemu's options.
sub searched_programs {
    my ( $build, %option ) = @_;
    return if !$option{seed} && !defined $option{schedule};
    my %named = map { $_ => 1 } ( $option{command} // q{} ) =~ /[\w-]+/g;
    return grep { $named{$_} && -f "$build/root/$_" && -f "$build/user-search/$_" } split q{ }, slurp("$build/sharing.list");
}

# The programs that make has built again, for a checker or a search. They go on the disk as extra
# files do, unless one of those has the name.
sub rebuilt_files {
    my ( $build, %option ) = @_;
    my %file = map { $_ => "$build/user-search/$_" } searched_programs( $build, %option );
    $file{$_} = "$build/user-$option{check}/$_" for ( $option{check} // q{} ) =~ /memory|race/ ? split q{ }, $option{checked} // q{} : ();
    delete @file{ map { basename($_) } @{ $option{extra} // [] } };
    return @file{ sort keys %file };
}

# What INPUT holds, or undef. Standard input can be read only once.
sub input_bytes {
    my $path = setting('INPUT') // return;
    state $bytes = $path ne q{-} ? slurp($path) : do { local $/ = undef; binmode STDIN; readline(STDIN) // q{} };
    return $bytes;
}

# The files that have the programs' symbols. An extra file replaces a program, so those come first.
sub program_files {
    my ( $build, @extra ) = @_;
    @extra = grep { !-d } @extra;
    opendir my $folder, "$build/user" or return @extra;
    return @extra, map { "$build/user/$_" } sort grep { !/\A[.]/ } readdir $folder;
}

# The layout is what bootmain.c reads. A BIOS wants a disk of at least one cylinder.
sub write_boot_disk {
    my ( $path, $build, $kernel, $options ) = @_;
    my $bytes = slurp("$build/bootsector") . pack "a$OPTIONS_BYTES", $options;
    $bytes .= slurp("$kernel.stripped");
    return spew( $path, $bytes . "\0" x ( ( 1 << 20 ) - length($bytes) % ( 1 << 20 ) ) );
}

# The build's files, but for those that an extra one replaces.
sub _built_files {
    my ( $build, $extra ) = @_;
    my %replaced = map { basename($_) => 1 } @{ $extra // [] };
    return map { "$build/root/$_" } grep { !$replaced{ basename($_) } } split q{ }, slurp("$build/root.list");
}

# Makes the image, or refreshes it, with the build's programs. Options: extra, input, mkfs (its flags),
# mkfs_seconds.
sub make_file_system {
    my ( $path, $build, %option ) = @_;
    my $scratch = scratch_dir();
    my @files   = ( _built_files( $build, $option{extra} ), @{ $option{extra} // [] } );
    push @files, spew( "$scratch/$INPUT_NAME", $option{input} ) if defined $option{input};
    my ( $status, $output ) = run_program( [ "$build/mkfs", @{ $option{mkfs} // [] }, $path, @files ], cpu_seconds => $option{mkfs_seconds} );
    chomp $output;
    $output =~ s{\Q$scratch/$INPUT_NAME\E}{INPUT};
    die length $output ? "$output\n" : "mkfs crashed, or never ended\n" if $status;
    warn "$output\n" if length $output;
    return $path;
}

# The same, for a disk that is kept. The build folder remembers which programs it put there, and
# takes away those that it no longer has, unless the user has since put something else in their place.
sub refresh_disk {
    my ( $path, $build, %option ) = @_;
    my $record = "$build/installed/" . md5_hex( abs_path($path) // $path );
    my %before = -f $record ? slurp($record) =~ m{^(.+) (\w+)$}mg : ();
    my %now    = map { basename($_) => md5_hex( slurp($_) ) } _built_files( $build, $option{extra} );
    my @gone   = grep { md5_hex( ( run_program( [ "$build/fsget", $path, "/$_" ] ) )[1] ) eq $before{$_} }
        grep { !$now{$_} } sort keys %before;
    make_file_system( $path, $build, %option, mkfs => [ map { ( '-r', $_ ) } @gone, $INPUT_NAME ] );
    mkdir "$build/installed";
    rename spew( "$record.$$", join q{}, map { "$_ $now{$_}\n" } sort keys %now ), $record or die "$record: $!\n";
    return $path;
}

# Cuts off what is all zeros at the end of an image, in whole pieces.
sub trim_zeros {
    my ($path) = @_;
    my $zeros = "\0" x ( 1 << 18 );
    my $size  = -s $path;
    open my $in, '<:raw', $path or die "$path: $!\n";
    while ( sysseek( $in, $size - length $zeros, 0 ) && sysread $in, my $piece, length $zeros ) {
        last if $piece ne $zeros;
        $size -= length $zeros;
    }
    close $in;
    truncate $path, $size or die "$path: $!\n";
    return $path;
}

1;

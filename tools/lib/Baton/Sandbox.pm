package Baton::Sandbox;

# Runs what a student has had a hand in. Under bubblewrap it sees the system's programs and one
# folder, and has no network. Without bubblewrap it gets only the limits on size.
use strict;
use warnings;
use feature        qw(state);
use Baton::Newlib   qw(newlib_folder);
use Baton::Process  qw(find_program run_program);
use Baton::Settings qw(setting build_dir);
use Baton::Util     qw(root scratch_dir);
use Cwd             qw(abs_path);
use Exporter        qw(import);
use File::Basename  qw(dirname);
use File::Spec;
use List::Util qw(any uniq);

our @EXPORT_OK = qw(run_confined sandbox_trouble tool_settings);

my $INSIDE    = '/submission';    # always the same, so that objects built in one serve another
my $FILE_MAX  = 256 << 20;
my @SYSTEM    = ( qw(/usr /bin /sbin /nix/store /etc/alternatives), glob '/lib* /etc/ld.so.*' );
my @VARIABLES = qw(MAKE HOSTCC TOOLPREFIX LLVM OPT ADDR2LINE QEMU LAB);

# The variables that decide how a tree is built and run.
sub tool_settings {
    return map { $_ => $ENV{$_} } grep { defined $ENV{$_} } @VARIABLES;
}

sub _is_under {
    my ( $path, @folders ) = @_;
    return any { index( "$path/", "$_/" ) == 0 } @folders;
}

# Where tools that are not the system's were installed; but never a whole home folder.
sub _tool_folders {
    my @names = (
        qw(perl make cc gcc clang ld.lld qemu-system-i386 qemu-system-x86_64 git patch bsdtar),
        ( map { "$_-gcc" } qw(i386-elf i686-elf x86_64-elf i686-linux-gnu) ),
        ( map { setting($_) // () } qw(MAKE HOSTCC QEMU) ), setting( TOOLPREFIX => q{} ) . 'gcc',
    );
    my @programs = grep { !_is_under( $_, @SYSTEM ) } map { ( $_, abs_path($_) ) }
        map { find_program($_) // () } @names;
    return uniq map {
        my ($prefix) = m{\A(.+)/bin/[^/]+\z};
        $prefix && !_is_under( setting( HOME => q{/} ), $prefix ) ? $prefix : $_;
    } @programs;
}

sub _mounts {
    my @shown   = ( ( grep { -e } @SYSTEM ), _tool_folders() );
    my @private = map { abs_path($_) // () } root(), build_dir(), File::Spec->tmpdir,
        map { -d $_ ? $_ : dirname($_) } map { setting($_) // () } qw(SUBMISSION SUBMISSIONS);
    my @covered = grep { -d && _is_under( $_, @shown ) } sort { length $b <=> length $a } uniq @private;
    return (
        qw(--proc /proc --dev /dev --tmpfs /tmp),
        ( map { -l && /\A\/\w+\z/ ? ( '--symlink', readlink, $_ ) : ( '--ro-bind', $_, $_ ) } @shown ),
        ( map { ( '--tmpfs', $_ ) } @covered ),
    );
}

sub _bubblewrap {
    my ( $folder, $writable ) = @_;
    state $mounts = [ _mounts() ];
    return (
        qw(bwrap --unshare-all --die-with-parent --new-session --cap-drop ALL), @{$mounts},
        '--ro-bind-try', ( newlib_folder() ) x 2,
        '--ro-bind', $folder, $INSIDE,
        defined $writable ? ( '--bind', "$folder/$writable", "$INSIDE/$writable" ) : (),
        qw(--remount-ro / --chdir), $INSIDE,
    );
}

sub _try_bubblewrap {
    return 'SANDBOX=no was given'                if setting( SANDBOX => q{} ) eq 'no';
    return 'bubblewrap (bwrap) is not installed' if !find_program('bwrap');
    my $folder = scratch_dir();
    my ( $status, $output ) = run_program( [ _bubblewrap("$folder"), qw(perl -e 1) ], timeout => 60 );
    return $status ? 'bubblewrap does not work here: ' . $output =~ s/\s+\z//r : q{};
}

# Why there is no sandbox; empty if there is one.
sub sandbox_trouble {
    state $trouble = _try_bubblewrap();
    return $trouble;
}

# As run_program, in a folder. Options: input, timeout, writable (the part of the folder that is),
# memory (the most bytes that one process may have), file_size (the most that one file may).
sub run_confined {
    my ( $folder, $argv, %option ) = @_;
    my $limits = 'ulimit -c 0; ulimit -f ' . ( $option{file_size} // $FILE_MAX ) / 512;
    $limits .= '; ulimit -v ' . $option{memory} / 1024 . ' 2>/dev/null' if $option{memory};
    my @command = ( 'sh', '-c', "$limits; exec \"\$@\"", 'sh', @{$argv} );
    my %env     = ( ( map { $_ => undef } keys %ENV ), PATH => $ENV{PATH}, SETUP => 'no', BUILT_NEWLIB => newlib_folder(), tool_settings() );
    if ( sandbox_trouble() ) { $env{TMPDIR} = $ENV{TMPDIR} }
    else                     { unshift @command, _bubblewrap( "$folder", $option{writable} ) }
    return run_program( \@command, %option{qw(input timeout)}, dir => "$folder", env => \%env );
}

1;

package Baton::Sandbox;

# Runs what a student has had a hand in. Under bubblewrap it sees the system's programs and one
# folder, and has no network. Without bubblewrap it gets the limits on size and, with SANDBOX=user,
# Baton::Nobody's lack of rights.
use strict;
use warnings;
use feature qw(state);
use Baton::Musl   qw(musl_folder);
use Baton::Nobody   qw(run_as_nobody);
use Baton::Process  qw(find_program run_program);
use Baton::Settings qw(setting build_dir);
use Baton::Text     qw(say_safely);
use Baton::Util     qw(root scratch_dir);
use Cwd             qw(abs_path);
use Exporter        qw(import);
use File::Basename  qw(dirname);
use File::Spec;
use List::Util qw(any uniq);

our @EXPORT_OK = qw(run_confined has_bubblewrap insist_on_sandbox tool_settings);

my $INSIDE    = '/submission';    # always the same, so that objects built in one serve another
my $FILE_MAX  = 256 << 20;
my @SYSTEM    = ( qw(/usr /bin /sbin /nix/store /etc/alternatives), glob '/lib* /etc/ld.so.*' );
my @VARIABLES = qw(MAKE HOSTCC TOOLPREFIX LLVM OPT CFLAGS ADDR2LINE QEMU LAB);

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
        '--ro-bind-try', ( musl_folder() ) x 2,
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

# Why bubblewrap cannot be used; empty if it can.
sub _trouble {
    state $trouble = _try_bubblewrap();
    return $trouble;
}

sub has_bubblewrap { return !_trouble() }

sub _as_nobody { return _trouble() && setting( SANDBOX => q{} ) eq 'user' }

sub _advice {
    return "It needs Linux. Grade in a Linux virtual machine, such as one from Lima or Multipass." if $^O ne 'linux';
    return 'Install the package bubblewrap.'                                                       if !find_program('bwrap');
    return "A container must be let make namespaces. Grade outside it, or give docker run:\n"
        . '    --security-opt seccomp=unconfined --security-opt apparmor=unconfined --security-opt systempaths=unconfined'
        if -e '/.dockerenv' || -e '/run/.containerenv';
    return <<'TEXT' =~ s/\n\z//r if -e '/proc/sys/kernel/apparmor_restrict_unprivileged_userns';
AppArmor keeps it from making namespaces, as on Ubuntu 24.04. To let it:
    echo 'abi <abi/4.0>, profile bwrap /usr/bin/bwrap flags=(unconfined) { userns, }' |
        sudo tee /etc/apparmor.d/bwrap && sudo apparmor_parser -r /etc/apparmor.d/bwrap
TEXT
    return "It needs user namespaces. To allow them:\n    sudo sysctl user.max_user_namespaces=10000 kernel.unprivileged_userns_clone=1";
}

# Dies unless students' code will be confined, or SANDBOX=no says that it need not be.
sub insist_on_sandbox {
    my $wish = setting( SANDBOX => 'yes' );
    die "SANDBOX must be yes, no or user\n" if $wish !~ /\A(?:yes|no|user)\z/;
    return say_safely("WARNING: there is no sandbox, so students' code runs as you.\n") if $wish eq 'no';
    my $trouble = _trouble() or return;
    if ( _as_nobody() ) {
        my $folder = scratch_dir();
        my ( $status, $output ) = run_confined( $folder, [qw(perl -e 1)], timeout => 60 );
        return $status ? die "SANDBOX=user cannot change to another user: $output\n" : ();
    }
    die "Nothing was graded, because students' code would run as you: $trouble.\n", _advice(),
        "\nOn a throwaway machine with nothing to protect, SANDBOX=no does without it.\n";
}

# As run_program, in a folder. Options: input, timeout, writable (the part of the folder that is),
# memory (the most bytes that one process may have), file_size (the most that one file may).
sub run_confined {
    my ( $folder, $argv, %option ) = @_;
    my $limits = 'ulimit -c 0; ulimit -f ' . ( $option{file_size} // $FILE_MAX ) / 512;
    $limits .= '; ulimit -v ' . $option{memory} / 1024 . ' 2>/dev/null' if $option{memory};
    my @command = ( 'sh', '-c', "$limits; exec \"\$@\"", 'sh', @{$argv} );
    my %env     = ( ( map { $_ => undef } keys %ENV ), PATH => $ENV{PATH}, SETUP => 'no', BUILT_MUSL => musl_folder(), tool_settings() );
    my %run     = ( %option{qw(input timeout)}, dir => "$folder", env => \%env );
    return run_program( [ _bubblewrap( "$folder", $option{writable} ), @command ], %run ) if has_bubblewrap();
    return run_as_nobody( \@command, %run, writable => $option{writable} )                if _as_nobody();
    $env{TMPDIR} = $ENV{TMPDIR};
    return run_program( \@command, %run );
}

1;

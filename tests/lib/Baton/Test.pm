package Baton::Test;

# What the test files share. They are run by `make test`, from the top of the tree.
use strict;
use warnings;
use Baton::Machine;
use Baton::Process  qw(find_program run_program);
use Baton::Report   qw(last_lines source_lines);
use Baton::Settings qw(build_dir);
use Baton::Tree     qw(read_tree write_tree);
use Baton::Util     qw(root slurp spew scratch_dir);
use Exporter        qw(import);
use File::Path      qw(make_path);
use Test::More;

## no critic (ProhibitAutomaticExportation)
our @EXPORT = qw(
    soaking wanted_labs wanted_seed built scratch guest guest_ok boot_shell ask make_in make_here tool new_disk copy_of_tree
    with_our_objects edit slurp spew run_program find_program);

# Settings that were meant for `make test` itself must not reach the makes that tests run.
my $SEED = $ENV{SEED};
delete @ENV{qw(CPUS MEM DISK EXTRA SCHED CHECK SEED SEEDS SCHEDULE STOP CMD TIMEOUT GUI SYNC QEMUEXTRA GDBPORT JOBS INPUT KEEP QUIET SOLVED HANDOUT HANDOUT_REPO GRADEBOOK GRADEBOOK_COLUMN)};

my $LAB     = delete $ENV{LAB};
my $SCRATCH = scratch_dir();

sub wanted_labs { return $LAB }
sub wanted_seed { return $SEED }

sub soaking { return $ENV{SOAK} }
sub built   { my ($name) = @_; return build_dir() . "/$name" }
sub scratch { my ($name) = @_; return "$SCRATCH/$name" }

# Runs a shell line in a new machine. Returns the outcome, what followed the banner, the machine.
sub guest {
    my ( $command, %option ) = @_;
    my $machine = Baton::Machine->new( command => $command, limit => 1 << 26, %option )->start;
    my $outcome = $machine->finish( $option{timeout} // 300 );
    return ( $outcome, $machine->output =~ s/\ABaton: .*\n//r, $machine );
}

# Tests that it succeeds, and prints what is expected: a pattern, or exactly some text.
sub guest_ok {
    my ( $command, $expected, $name, %option ) = @_;
    my ( $outcome, $output, $machine ) = guest( $command, %option );
    local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
    ok( $outcome eq 'success' && ( ref $expected ? $output =~ $expected : $output eq $expected ),
        $name )
        or diag( "$outcome, and expected $expected:\n",
        last_lines( $output =~ s/^ok .*\n//mgr, 80 ), source_lines($machine) );
    return $output;
}

sub _prompt {
    my ($machine) = @_;
    return $machine->expect(qr/\$ \z/) // do {
        $machine->finish(0);
        die "no prompt came:\n", last_lines( $machine->output, 60 ), "\n";
    };
}

sub boot_shell {
    my (%option) = @_;
    my $machine = Baton::Machine->new(%option)->start;
    _prompt($machine);
    return $machine;
}

# Types a line, and returns what comes between its echo and the next prompt.
sub ask {
    my ( $machine, $line ) = @_;
    $machine->type("$line\r")->expect(qr/\n/);
    return _prompt($machine) =~ s/\$ \z//r;
}

# These return the exit status and the output.
sub make_here {
    my @arguments = @_;
    return run_program( [ qw(make -s), @arguments ] );
}

sub make_in {
    my ( $tree, @arguments ) = @_;
    return run_program( [ qw(make -s -j2), @arguments ], dir => $tree, env => { BUILD => undef } );
}

sub tool {
    my ( $name, @arguments ) = @_;
    return run_program( [ built($name), @arguments ] );
}

sub new_disk {
    my ( $name, @flags ) = @_;
    unlink scratch($name);
    return Baton::Disks::make_file_system( scratch($name), build_dir(), mkfs => \@flags );
}

sub copy_of_tree {
    my ($name) = @_;
    return write_tree( scratch($name), read_tree( root() ) );
}

# Lets a new tree start from what we have compiled. All keep their times, so make sees what is stale.
sub with_our_objects {
    my ($tree) = @_;
    my ( $ours, $theirs ) = map { read_tree($_) } root(), $tree;
    my @same = grep { $ours->{$_} && $ours->{$_}{bytes} eq $theirs->{$_}{bytes} } keys %{$theirs};
    utime +( stat root() . "/$_" )[ 8, 9 ], "$tree/$_" for @same;
    make_path("$tree/build/obj");
    run_program( [ qw(cp -pR), built('stamps'), "$tree/build" ] );
    run_program( [ qw(cp -pR), ( map { built("obj/$_") } qw(boot host kernel memory race user) ), "$tree/build/obj" ] );
    return $tree;
}

sub edit {
    my ( $path, $old, $new ) = @_;
    my $text = slurp($path);
    $text =~ s/\Q$old\E/$new/ or die "$path has no \"$old\"\n";
    return spew( $path, $text );
}

1;

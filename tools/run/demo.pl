#!/usr/bin/env perl
# make demo: plants one of the bugs in demos/ in a copy of the tree, and shows it at work.
#
# A demo is a patch. Above the diff come "Name: value" lines, and then the explanation.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Machine;
use Baton::Process  qw(run_program);
use Baton::Qemu     qw(qemu_version);
use Baton::Report   qw(source_lines repeat_command last_lines);
use Baton::Settings qw(setting output_dir seed_range);
use Baton::Tree     qw(read_tree write_tree);
use Baton::Util     qw(root slurp shell_quote);
use Fcntl           qw(LOCK_EX);

sub read_demo {
    my ($path) = @_;
    my ( $fields, $explanation, $diff ) = slurp($path) =~ /\A(.*?\n)\n(.*?)^(--- .*)/ms
        or die "$path: not a demo\n";
    return { $fields =~ /^(\w+): (.*)$/mg, explanation => $explanation, diff => $diff };
}

sub must_run {
    my ( $failure, $argv, %option ) = @_;
    my ( $status, $output ) = run_program( $argv, %option );
    die "$output$failure\n" if $status;
    return;
}

sub show {
    my ( $demo, $tree ) = @_;
    print "The mistake: $demo->{Mistake}.\n\n$demo->{diff}\n";
    write_tree( $tree, read_tree( root() ) );
    must_run( 'the patch does not apply: the code around it has changed',
        [qw(patch -p1 -f --no-backup-if-mismatch -r -)], dir => $tree, input => $demo->{diff} );
    must_run( 'the patched tree does not build',
        [ setting( MAKE => 'make' ), qw(-s -j2 programs BUILD=build), 'CHECK=' . ( $demo->{Check} // q{} ) ],
        dir => $tree );

    my %option = ( cpus => 2, sched => $demo->{Policy}, check => $demo->{Check}, command => $demo->{Run} );
    my ( $from, $to ) = seed_range( $demo->{Seeds} );
    for my $seed ( $from .. $to ) {
        print "Running \"$demo->{Run}\" with seed $seed\n";
        my $machine = Baton::Machine->new( %option, seed => $seed, build => "$tree/build" )->start;
        next if $machine->finish(60) eq 'success' || $machine->output !~ /$demo->{Shows}/;

        local $ENV{BUILD} = q{};
        print "\n", last_lines( $machine->output, 40 ), source_lines($machine), "\n";
        print $demo->{explanation}, 'To repeat it, with ', qemu_version(), ":\n    cd ", shell_quote($tree), ' && ',
            repeat_command( %option, seed => $seed ), "\n";
        return 0;
    }
    print "The bug did not show with seeds $demo->{Seeds}.\n";
    return 1;
}

STDOUT->autoflush;
my %demos = map { m{demos/(.*)[.]patch} ? ( $1 => read_demo($_) ) : () } glob 'demos/*.patch';
my $list  = join q{}, map { sprintf "  %-20s %s\n", $_, $demos{$_}{Mistake} } sort keys %demos;
my $name  = setting('BUG');
if ( !defined $name ) {
    print "make demo BUG=name shows one of these:\n$list";
    exit 0;
}
$demos{$name} or die "there is no demo \"$name\"; there are:\n", $list =~ s/\n\z//r, "\n";

# All demos share one copy, so that only the first has to compile all of it.
open my $lock, '>', output_dir() . '/.baton-output' or die "BUILD: $!\n";
flock $lock, LOCK_EX;
my $status = show( $demos{$name}, output_dir() . '/demo' );
close $lock;
exit $status;

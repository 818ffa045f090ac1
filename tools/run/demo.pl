#!/usr/bin/env perl
# make demo: plants one of the bugs in demos/ in a copy of the tree, and shows it at work.
#
# A demo is a patch. Above the diff come "Name: value" lines, and then the explanation.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Process  qw(run_program);
use Baton::Settings qw(setting output_dir);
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

    my %value   = ( BUILD => 'build', CPUS => 2, SCHED => $demo->{Policy}, CHECK => $demo->{Check}, SEEDS => $demo->{Seeds}, CMD => $demo->{Run} );
    my @make    = ( setting( MAKE => 'make' ), qw(-s -j2), map { "$_=" . ( $value{$_} // q{} ) } sort keys %value );
    must_run( 'the patched tree does not build', [ @make, 'programs' ], dir => $tree );
    print "Running \"$demo->{Run}\" with SEEDS=$demo->{Seeds}\n";
    my ( $status, $output ) = run_program( [ @make, 'explore' ], dir => $tree );
    my ( $report, $repeat ) = $output =~ /\A(.*)^(To repeat it.*?make run [^\n]*\n)/ms;
    if ( !$status || ( $report // q{} ) !~ /$demo->{Shows}/ ) {
        print $output, "The bug did not show.\n";
        return 1;
    }
    print $report, $demo->{explanation}, $repeat =~ s/(?=make run )/cd ${\ shell_quote($tree) } && /r;
    return 0;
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

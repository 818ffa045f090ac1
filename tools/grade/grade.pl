#!/usr/bin/env perl
# make grade: scores this tree, one submission or a class against a rubric.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Class qw(grade_submission grade_class);
use Baton::Grader;
use Baton::Results  qw(total);
use Baton::Rubric   qw(read_rubric rubric_paths);
use Baton::Sandbox  qw(sandbox_trouble);
use Baton::Seeds    qw(host_cores);
use Baton::Settings qw(setting number_setting output_dir);
use Baton::Steps    qw(do_step);
use Baton::Submission;
use Baton::Text qw(say_safely);
use Baton::Util qw(wildcard);

sub chosen_tests {
    my $only  = setting( ONLY => q{*} );
    my @tests = grep { $_->{name} =~ wildcard($only) } read_rubric( rubric_paths() );
    return @tests ? \@tests : die "no test in the rubric matches \"$only\"\n";
}

sub warn_if_unconfined {
    my $trouble = sandbox_trouble() or return;
    die "$trouble, and SANDBOX=yes was given\n" if setting( SANDBOX => q{} ) eq 'yes';
    return say_safely( "WARNING: there is no sandbox: $trouble.\n"
            . "Students' code will run as you, and can read and change your files, the solutions among them.\n" );
}

sub main {
    unlink map { output_dir() . "/$_" } qw(results.json junit.xml);    # never leave stale marks
    my %option = ( tests => chosen_tests(), budget => number_setting( BUDGET => undef, 1, 1_000_000 ) );
    my $jobs   = number_setting( JOBS => undef, 1, 1024 ) // host_cores();
    my ( $class, $submission ) = map { setting($_) } qw(SUBMISSIONS SUBMISSION);
    my $path = $class // $submission;
    die "$path: $!\n"                if defined $path && !-e $path;
    die "SANDBOX must be yes or no\n" if setting( SANDBOX => 'yes' ) !~ /\A(?:yes|no)\z/;
    warn_if_unconfined()             if defined $path;
    my $reader = defined $path && Baton::Submission->new( setting('LAB'), $option{tests} );
    if ( defined $class ) {
        grade_class( $class, %option, reader => $reader, jobs => $jobs );
        return 0;
    }

    my $grader = Baton::Grader->new( %option, folder => output_dir(), say => \&say_safely );
    my $here   = sub { do_step( $_[0], { %{ $_[1] }, build => setting( BUILD => 'build' ) } ) };
    my $grade  = $reader ? grade_submission( $grader, $reader, [$path], jobs => $jobs ) : $grader->grade( $here, $jobs );
    printf "Total: %s/%s\n", map { total( $_, @{ $grade->{results} } ) } qw(score points);
    return ( grep { $_->{cause} } @{ $grade->{results} } ) ? 1 : 0;
}

exit main();

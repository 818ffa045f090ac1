#!/usr/bin/env perl
# make grade: scores this tree, one submission or a class against a rubric.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Class qw(grade_class);
use Baton::Grader;
use Baton::Isolation qw(grade_submission grade_here);
use Baton::Labs      qw(with_needs);
use Baton::Preflight qw(refuse_other_labs_programs try_hidden_programs);
use Baton::Qemu      qw(qemu_program);
use Baton::Records   qw(marks_dir folder_name set_aside remove_copies);
use Baton::Results   qw(total has_mark mark_of);
use Baton::Rubric    qw(read_rubric rubric_paths);
use Baton::Sandbox   qw(insist_on_sandbox);
use Baton::Search    qw(host_cores);
use Baton::Settings  qw(setting number_setting output_dir);
use Baton::Submission;
use Baton::Text    qw(say_safely);
use Baton::Tree    qw(read_tree);
use Baton::Util    qw(root wildcard);
use Cwd            qw(abs_path);
use File::Basename qw(basename);
use List::Util     qw(none);

sub matching {
    my ( $pattern, @tests ) = @_;
    return grep { $_->{name} =~ wildcard($pattern) } @tests;
}

# ONLY has patterns with spaces between them, unless it fits a name that has a space in it.
sub chosen_tests {
    my @tests = @_;
    my $only  = setting( ONLY => q{*} );
    my %is_chosen;
    for my $pattern ( matching( $only, @tests ) || $only !~ /\S/ ? $only : split q{ }, $only ) {
        my @found = matching( $pattern, @tests ) or die "no test in the rubric matches \"$pattern\"\n";
        $is_chosen{$_} = 1 for @found;
    }
    return [ grep { $is_chosen{$_} } @tests ];
}

# The tests of the labs that it needs, by lab.
sub needed_tests {
    my ($lab) = @_;
    my @needed = defined $lab ? grep { $_ ne $lab } with_needs( read_tree( root() ), $lab ) : ();
    return { map { $_ => [ read_rubric("labs/$_/rubric.txt") ] } @needed };
}

sub grade_one {
    my ( $path, %option ) = @_;
    my @folders = ( marks_dir(), output_dir() );
    if ( defined $path ) {
        my $name = folder_name( basename( abs_path($path) ) );
        set_aside($name);
        push @folders, marks_dir() . "/$name";
    }
    my $grader = Baton::Grader->new( %option{qw(tests needed budget timeout)}, folders => \@folders, say => \&say_safely );
    my $grade  = defined $path
        ? grade_submission( $grader, $option{reader}, [$path], jobs => $option{jobs} )
        : grade_here( $grader, setting('LAB'), $option{jobs} );
    say_safely( has_mark($grade)
        ? 'Total: ' . mark_of($grade) . q{/} . total( points => @{ $grade->{results} } ) . "\n"
        : "NOT GRADED, so there is no mark: $grade->{reason}\n" );
    return none { $_->{cause} } @{ $grade->{results} };
}

sub main {
    remove_copies();
    my ( $lab, $class, $submission ) = map { setting($_) } qw(LAB SUBMISSIONS SUBMISSION);
    die "GRADEBOOK is for a class; give SUBMISSIONS as well\n" if defined setting('GRADEBOOK') && !defined $class;
    my @rubric = read_rubric( rubric_paths($lab) );
    my %option = (
        tests   => chosen_tests(@rubric),
        needed  => needed_tests($lab),
        budget  => number_setting( BUDGET  => undef, 1, 1_000_000 ),
        timeout => number_setting( TIMEOUT => undef, 1, 1_000_000 ),
        jobs    => number_setting( JOBS    => undef, 1, 1024 ) // host_cores(),
    );
    die "GRADEBOOK takes the marks of a whole lab; leave out ONLY\n" if defined setting('GRADEBOOK') && @{ $option{tests} } < @rubric;
    refuse_other_labs_programs( $lab, $option{tests} );
    qemu_program();    # if there is none, that is no fault of the kernel's
    my $path = $class // $submission // return grade_one( undef, %option );
    -e $path or die "$path: $!\n";
    insist_on_sandbox();
    try_hidden_programs( $lab, $option{jobs} ) if grep { defined $lab && $_->{secret} } @{ $option{tests} };
    $option{reader} = Baton::Submission->new( $lab, $option{tests} );
    return defined $class ? grade_class( $class, %option, rubric_points => total( points => @rubric ) ) : grade_one( $path, %option );
}

exit( main() ? 0 : 1 );

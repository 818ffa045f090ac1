package Baton::Preflight;

# Finds the instructor's own mistakes before grading begins, since each would cost every student points.
use strict;
use warnings;
use Baton::Builder  qw($BUILD_SECONDS);
use Baton::Handout  qw(is_handout graded_against);
use Baton::Labs     qw(with_needs with_solution);
use Baton::Settings qw(output_dir);
use Baton::Tree     qw(read_tree);
use Baton::Util     qw(root);
use Baton::Workspace;
use Exporter   qw(import);
use List::Util qw(any reduce);

our @EXPORT_OK = qw(refuse_other_labs_programs try_hidden_programs);

# A lab's programs are built only with its LAB.
sub refuse_other_labs_programs {
    my ( $lab, $tests ) = @_;
    my $ours = read_tree( root() );
    for my $test ( @{$tests} ) {
        my ($program) = $test->{run} =~ /\A\s*([\w-]+)/ or next;
        my @labs      = map { m{\Alabs/([^/]+)/(?:hidden/)?\Q$program\E[.]c\z} } sort keys %{$ours};
        next if !@labs || any { $_ eq ( $lab // q{} ) } @labs;
        next if any { m{\A(?:user/(?:tests/)?)?\Q$program\E(?:[.]c\z|/)} } keys %{$ours};
        die "the test $test->{name} runs $program, which is the $labs[0] lab's; give LAB=$labs[0] as well as RUBRIC\n";
    }
    return;
}

# A student's tree may be to blame if a hidden program does not build. The lab's own solution cannot be.
sub try_hidden_programs {
    my ( $lab, $jobs ) = @_;
    my $ours = read_tree( root() );
    my @own  = map { m{\Alabs/\Q$lab\E/(.*)}s } keys %{$ours};
    return if is_handout($ours) || !( any { m{\Ahidden/.*[.]c\z} } @own ) || !any { /\A(?:solution|starter)/ } @own;

    my $solved    = reduce { with_solution( $ours, $b, $a ) } graded_against( $ours, $lab )->{tree}, with_needs( $ours, $lab );
    my $workspace = Baton::Workspace->unconfined( $solved, output_dir() . '/solved-copy' );
    my $built     = $workspace->step( build => { checks => [q{}], tools => [], only => [ map { m{\Ahidden/(.*)[.]c\z} } @own ],
            jobs => $jobs, timeout => $BUILD_SECONDS } );
    my $added = $workspace->step( add => { lab => $lab, within => "labs/$lab/hidden", jobs => $jobs, timeout => $BUILD_SECONDS } );
    return if !$built->{broken} || !@{ $added->{broken} // [] };
    die $added->{errors} // q{}, "nobody was graded: @{ $added->{broken} } does not build even with the lab's solution\n";
}

1;

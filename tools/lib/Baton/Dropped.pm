package Baton::Dropped;

# A submission is built and tested with the instructor's own build files, tools and tests. This says
# which files those are, and which of them a student has changed in vain.
use strict;
use warnings;
use Baton::Text qw(plain_text);
use Digest::SHA qw(sha256_hex);
use Exporter    qw(import);
use List::Util  qw(uniq);

our @EXPORT_OK = qw(test_files instructors_files with_digests dropped_changes dropped_note);

my $DIGESTS = 'labs/handed-out.sha256';
my $HARNESS = qr{user/(?:lib/harness[.]c|lib/checks[.]c|include/(?:lab)?test[.]h)\z};
my $BUILD   = qr{(?:GNU)?[Mm]akefile\z|tools/};

# A pattern for the files of the test programs, in each place from which a program of that name could
# come. Takes our tree and the tests of the rubric in use, if there is one.
sub test_files {
    my ( $ours, @tests ) = @_;
    my @rubrics  = map { plain_text( $ours->{$_}{bytes} ) } grep { m{(?:\A|/)rubric[.]txt\z} } keys %{$ours};
    my $programs = join q{|}, uniq '(?!)', map { quotemeta } ( map { m{\Auser/tests/(?!extra/|posix/)([^./]+)} } keys %{$ours} ),
        ( map { /^\s*each\s+\S+\s+(\S+)/mg } @rubrics ), map { $_->{program} // () } @tests;
    return qr{\A(?:user/tests/|user/(?:$programs)[./]|(?:$programs)[.]c\z|$HARNESS)};
}

# A pattern for all the files that are not taken from a submission.
sub instructors_files {
    my @arguments = @_;
    my $tests     = test_files(@arguments);
    return qr{$tests|\A(?:$BUILD|(?:tests|labs|demos|docs|book)/)};
}

# Of those files, the ones that have a say in a mark, as { path => digest }.
sub _digests {
    my ( $files, $pattern ) = @_;
    my $has_a_say = qr{\A(?:$BUILD|user/|tests/(?:rubric[.]txt|build[.]mk)\z|[^/]+[.]c\z|labs/[^/]+/(?:[^/]+[.][ch]|rubric[.]txt|handout[.]txt|starter/.+)\z)};
    return { map { $_ => sha256_hex( $files->{$_}{bytes} =~ s/\r+\n/\n/gr ) } grep { /$pattern/ && /$has_a_say/ } keys %{$files} };
}

# A handout, with a record of how those files were when it was made.
sub with_digests {
    my ($files) = @_;
    my $digests = _digests( $files, instructors_files($files) );
    return { %{$files}, $DIGESTS => { bytes => join q{}, map { "$digests->{$_}  $_\n" } sort keys %{$digests} } };
}

# Takes a student's tree, the pattern, and a tree to compare it with if it has no record.
sub dropped_changes {
    my ( $theirs, $pattern, $ours ) = @_;
    my $record = $theirs->{$DIGESTS};
    return if !$record && !$ours;
    my %then    = $record ? reverse $record->{bytes} =~ /^(\w+)  ([^\r\n]+)/mg : %{ _digests( $ours, $pattern ) };
    my $now     = _digests( $theirs, $pattern );
    my @changed = grep { $now->{$_} ne ( $then{$_} // q{} ) } sort keys %{$now};

    # The record has no line for a test program that only the instructor's rubric names.
    return grep { !( $ours && $ours->{$_} && $ours->{$_}{bytes} eq $theirs->{$_}{bytes} ) } @changed;
}

sub dropped_note {
    my @paths = @_;
    return @paths ? "Marks come from the course's own build and tests, so your changes to these files do not count: @paths" : ();
}

1;

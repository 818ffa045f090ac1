#!/usr/bin/env perl
# A term of handouts in git, with two students who pull them; and what a handout sets up for them.
use strict;
use warnings;
use Baton::Test;
use Baton::Tree qw(read_tree write_tree);
use Baton::Util qw(root);
use JSON::PP;
use MIME::Base64 qw(decode_base64);
use Test::More;

my $ours = read_tree( root() );
plan skip_all => 'this is a handout' if $ours->{'labs/handed-out.txt'};
local @ENV{qw(GIT_CONFIG_GLOBAL GIT_CONFIG_NOSYSTEM)} = ( '/dev/null', 1 );

# Without most labs, so that each handout is soon made.
my $course = write_tree( scratch('course'), { %{$ours}{ grep { !m{\A(?:MANIFEST|labs/(?!(?:cow|syscall|pipe|bughunt)/).*/)} } keys %{$ours} } } );
my $repo   = scratch('hand out');
spew( "$course/labs/cow/$_->[0]", $_->[1] ) for [ 'answers.md', "1. Why?\n" ], [ 'key.md', "THE KEY\n" ];

sub publish { my @variables = @_; return ( make_in( $course, qw(dist HANDOUT=1), "HANDOUT_REPO=$repo", @variables ) )[1] }
sub git { my ( $in, @arguments ) = @_; return ( run_program( [ qw(git -c user.name=s -c user.email=s@example.invalid -C), $in, @arguments ] ) )[1] }
sub pull { my ($in) = @_; return git( $in, qw(pull --no-rebase --no-edit) ) }
sub subjects { return [ reverse split /\n/, git( $repo, qw(log --format=%s) ) ] }

like publish('LAB=syscall'), qr/committed "Hand out Baton"/, 'the first handout makes a repository';
my ( $keen, $behind ) = map { git( scratch(q{}), 'clone', $repo, $_ ); scratch($_) } qw(keen behind);
run_program( [ qw(patch -p1 --no-backup-if-mismatch -i), root() . '/labs/syscall/solution.patch' ], dir => $keen );
git( $keen, qw(commit -am syscall) );

# A fix, with a file that is no longer wanted, beside one that was added there by hand.
edit( "$course/proc.c", '#include', "// mended\n#include" );
unlink "$course/user/zombie.c";
spew( "$repo/SYLLABUS", "week 1\n" );
git( $repo, qw(add SYLLABUS) );
like publish(), qr/not committed/, "changes there that are not committed are not overwritten";
git( $repo, qw(commit -m Syllabus) );
publish();
pull($keen);
is_deeply [ map { git( $keen, qw(grep -c), @{$_} ) } [qw(mended proc.c)], [qw(childcount abi)], [qw(week SYLLABUS)], [qw(main -- user/zombie.c)] ],
    [ "proc.c:1\n", "abi/syscalls.h:1\n", "SYLLABUS:1\n", q{} ], "a fix is pulled, and the student's work stays";

publish('LAB=cow');
pull($_) for $keen, $behind;
spew( "$keen/mm/cow.c", "/* mine */\n" );
spew( "$keen/labs/cow/answers.md", "1. Why?\nBecause.\n" );
git( $keen, qw(commit -am cow) );
unlike git( $repo, qw(log --all -p -- mm/cow.c abi) ), qr/childcount|page_is_shared/, 'no answer is in the history before its release';

publish(qw(LAB=pipe SOLVED=cow));
pull($behind);
is slurp("$behind/mm/cow.c"), $ours->{'mm/cow.c'}{bytes}, 'a student who fell behind pulls a released answer';
like pull($keen), qr{CONFLICT.* mm/cow[.]c$}m, '... and one who did the lab has a conflict';
git( $keen, @{$_} ) for [qw(checkout --ours mm/cow.c)], [qw(commit -a --no-edit)];
is git( $keen, qw(status --porcelain) ) . git( $keen, qw(grep -c -e), 'mine [*]', qw(-e ^Because -- mm labs/cow) ), "labs/cow/answers.md:1\nmm/cow.c:1\n",
    '... which keeps their work, once settled as the commit says';

like publish(), qr/answers included: cow\n.*has this handout already/, 'what was set or released stays so';
like publish('LAB=bughunt'), qr/answer to bughunt is in the history/, 'a lab whose answer has been handed out is refused';
rename "$course/labs/pipe", scratch('pipe');
like publish(), qr/would show the answer to pipe/, '... and so is losing a lab, and its starter with it';
rename scratch('pipe'), "$course/labs/pipe";
is_deeply subjects(), [ 'Hand out Baton', 'Syllabus', 'Update the handout', 'Set cow', 'Set pipe, and release the answer to cow' ], 'each handout is one commit';
is git( $repo, qw(log --all --format=%s -- */key.md */solution* */wrong/* */right/*) ) . git( $repo, qw(log --format=%s -- pipe.c) ), "Hand out Baton\n",
    '... and none has a key, or an answer that was not released';

git( $course, 'init' );
git( $keen, @{$_} ) for [qw(mv labs/cow/answers.md labs/cow/key.md)], [qw(commit -m key)], [qw(revert --no-edit HEAD)];
like publish("HANDOUT_REPO=$_->[0]"), $_->[1], "HANDOUT_REPO is refused: $_->[1]"
    for [ q{.}, qr/answers in its files/ ], [ $keen, qr/or its history/ ], [ 'docs', qr/neither empty nor/ ], [ 'host:handout.git', qr/must be a folder/ ];

# The workflow's own script, with a make that only pretends to grade.
my $workflow = slurp("$behind/.github/workflows/classroom.yml");
my ($script) = $workflow =~ /run: [|]\n((?: {10}.*\n)+)/;
mkdir scratch('bin');
chmod 0755, spew( scratch('bin/make'), <<'SH' );
#!/bin/sh
mkdir -p "build/marks/${3#LAB=}"
echo '{"tests": [{"name": "a", "score": 2, "max_score": 2, "status": "passed", "output": ""}, {"name": "b", "max_score": 3, "output": ""}]}' \
    >"build/marks/${3#LAB=}/results.json"
exit 2
SH
run_program( [ qw(sh -ec), $script ], dir => $behind, env => { PATH => scratch('bin') . ":$ENV{PATH}", BUILD => undef, GITHUB_OUTPUT => scratch('output') } );
my $report = decode_json( decode_base64( slurp( scratch('output') ) =~ s/\Aresult=//r ) );
is_deeply [ @{$report}{qw(status max_score)}, map { "@{$_}{qw(name status score)}" } @{ $report->{tests} } ],
    [ 'fail', 5, 'pipe: a pass 2', 'pipe: b error 0' ], 'the workflow grades the lab that is set, and reports its points';
SKIP: {
    skip 'no actionlint', 1 if !find_program('actionlint');
    is join( q{}, run_program( ['actionlint'], dir => $behind ) ), 0, '... and actionlint accepts it';
}

my $container = decode_json( slurp("$behind/.devcontainer/devcontainer.json") );
like $workflow, qr/^ +container: \Q$container->{image}\E /m, 'the dev container has the same image';
my ($command) = $container->{onCreateCommand} =~ /&& (make \w+)/;
like $ours->{'README.md'}{bytes}, qr/^    $command /m, "... and is set up by one of the README's commands";
done_testing;

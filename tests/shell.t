#!/usr/bin/env perl
# The shell and the utilities, as typed at the prompt.
use strict;
use warnings;
use Baton::Test;
use IO::Uncompress::Gunzip qw(gunzip);
use Test::More;
use Time::Local qw(timegm);

my $script = "# a comment\necho one &&\n  echo 'two'\n( echo th\\\nree )\n\necho four";
my %files  = (
    'plain.sh' => "$script\n",
    'crlf.sh'  => "$script\n" =~ s/\n/\r\n/gr,
    'cr.sh'    => "$script\n" =~ s/\n/\r/gr,
    'bom.sh'   => "\xef\xbb\xbf$script\n",
    'bare.sh'  => $script,
    'le.sh'    => "\xff\xfe" . $script =~ s/(.)/$1\0/gsr,
    'be.sh'    => $script =~ s/(.)/\0$1/gsr,
    'bad.sh'   => "echo first\necho )\necho never\n",
    'open.sh'  => "echo 'never\n",
    'numbers'  => join( q{}, map { "$_\n" } 1 .. 20_000 ),
    'mixed'    => "9\na\n-5 b\n010\n\nB\n-3\n9",
    'args.sh'  => qq{#!/bin/sh\r\necho \$# \$0 "[\$2]"\r\nsh -c 'echo \$# \$0 "[\$2]"' \$0 "\$@" | grep -v ^0\r\n},
    'grep.sh'  => "#!/bin/grep ^#\nother\n",
    'env.sh'   => "#!/usr/bin/env sh\necho \$1\n",
    'bash.sh'  => "#!/bin/bash\n",
    'junk'     => "\177ELFjunk",
);
my $machine = boot_shell( extra => [ built('test-programs/classicnames'), map { spew( scratch($_), $files{$_} ) } keys %files ] );
like $machine->output, qr/^Type help .*\ninit: starting sh\n\$ \z/m, 'a hint, and the classic greeting';

my $longest  = 'l' x 255;
my @dialogue = (
    'echo a   b'                          => "a b\n",
    'echo -n a; echo b'                   => "ab\n",
    q{echo 'a  $?' "b  $?" c\ d "e\"" ''} => qq{a  \$? b  0 c d e" \n},
    'echo a#b #c'                         => "a#b\n",
    'echo one two | cat | wc'             => "1 2 8\n",
    'false | true; echo $?'               => "0\n",
    'false && echo a || echo b && echo c' => "b\nc\n",
    '(exit 7); echo $?'                   => "7\n",
    'sh -c "exit 3" || echo $?'           => "3\n",
    'mkdir -p t/u; cd t; pwd'             => "/t\n",
    '(cd u; pwd); pwd'                    => "/t/u\n/t\n",
    'echo longer > f; echo a > f; echo -n b >> f; cat < f; echo' => "a\nb\n",
    '(echo x; cat no) > g 2> h; cat g h'  => "x\ncat: no: no such file or directory\n",
    'cat no 2>&1 | wc -l'                 => "1\n",
    'echo * "*" z* ../t/*/'               => "f g h u * z* ../t/u/\n",
    'wc f g'                              => "1 2 3 f\n1 1 2 g\n2 3 5 total\n",
    'grep b f; grep z f; echo $?'         => "b\n1\n",
    q{grep -n '^[a-c]*$' f g}             => "f:1:a\nf:2:b\n",
    q{echo Hello | grep -ic 'h.l*O$'}     => "1\n",
    'grep -v a f; grep a no; echo $?'     => "b\ngrep: no: no such file or directory\n2\n",
    'head -n 1 f; head -1 g'              => "a\nx\n",
    'cat /sh /usertests /usertests | head -c 0' => q{},
    'cp f c; mv c u; ln u/c d; ls u; cat d g' => "c\na\nbx\n",
    'mkdir l; touch l/x; ls l f; rm -r l' => "f\n\nl:\nx\n",
    'ls -l d'                             => qr/\A- +\d+ +2 +3 \d{4}-\d\d-\d\d \d\d:\d\d d\n\z/,
    'cp f f; cat f >> f; wc -c f'         => qr/same file\n.*also the output\n3 f\n/,
    'rm u; rm -r u d; rm -f no; ls'       => "rm: u: directory not empty\nf\ng\nh\n",
    'mkdir f; echo $?'                    => "mkdir: f: file exists\n1\n",
    'cat .'                               => "cat: .: is a directory\n",
    'echo x > ls; ls ls'                  => "ls\n",
    "touch e \xc3\xa9 ee .e u/x; echo ? e? '?' \\? ?e*; rm e* \xc3\xa9 .e" =>
        "touch: u/x: no such file or directory\ne f g h \xc3\xa9 ee ? ? ee\n",
    'touch f . ; wc -c f'                 => "3 f\n",
    'grep b /console f'                   => "grep: /console: skipped; give - to read the keyboard\nf:b\n",
    'grep a f g > g; grep a f g >> g; cat g' => "grep: g: the input is also the output\n" x 2 . "f:a\n" x 2,
    'head g >> g; tail g >> g; sort < g >> g; wc g >> g; wc -l g' => qr/\A(?:.*also the output\n){4}2 g\n\z/,
    'mkdir -p p/q/r; cp f p/q; cp -r p s; cp -r p/ s; cat s/q/f s/p/q/f; ls s/q' => "a\nba\nbf\nr\n",
    'cp p x; cp -r p p/q/r; cp -r . x/; cp -r p f; cp -r /dev p; ls p/q/r' =>
        qr/\A.*is a directory; -r.*\n(?:.*into itself\n){2}.*file exists\n(?:.*device is not copied\n){4}\z/,
    'rmdir f p no p/q/r; ls p/q; rm -r p s' => qr/\A.*not a directory\n.*not empty\n.*no such.*\nf\n\z/,
    'echo a > a_long_name_number_one; echo b > a_long_name_number_two; cat a_long*; rm a_long*two; ls a_l*' =>
        "a\nb\na_long_name_number_one\n",
    "mkdir $longest; cp f $longest/$longest; cd $longest; pwd | wc -c; ls; cd ..; rm -r l*ll" => qr/\A259\n$longest\n\z/,
    "touch ${longest}l"                   => qr/: name or path too long\n\z/,
    "touch \xffx; rm -f \xff*; ls f ?x"   => "f\n\xffx\n",
    'mkdir old; cd old; echo 1 > gradebook1.csv; echo 2 > gradebook1.csv.bak; classicnames; ls; cd ..; rm -r old a_l*' =>
        ". .. gradebook1.csv gradebook1.csv 2\n1\ncut\ncut\n(none)\nfourteen_bytes\ngradebook1.csv\n",
    'tail -n 1 f; tail -c 2 f; tail -0 f; tail -n +2 f; tail -9 f' => "b\nbba\nb",
    'tail -2 /numbers; cat /numbers | tail -n 9000 | head -1; tail -c +108889 /numbers' =>
        "19999\n20000\n11001\n20000\n",
    'sort /mixed'                         => "\n-3\n-5 b\n010\n9\n9\nB\na\n",
    'sort -nr /mixed | head -3; sort -n /mixed | head -2' => "010\n9\n9\n-5 b\n-3\n",
    'sort -fu f /mixed | tail -n +5'      => "9\na\nB\n",
    'sort -r /numbers | sort -n | tail -n +19999; sort /dev/null' => "19999\n20000\n",
    'echo x > /dev/null; cat /dev/null; sh < /dev/null; wc < /dev/null' => "0 0 0\n",
    'uptime'                              => qr/\Aup 0:\d\d:\d\d, 3 processes, 2 CPUs\n\z/,
    'date +%q; date now'                  => qr/no such conversion\nusage/,
    'help'                                => qr/jobs.*Ctrl-A x/s,
    'sleep 98 | sleep 99 & true && (sleep 97; echo no) & jobs | cat' =>
        qr/\A\[1\] \d+ sleep 98 [|] sleep 99\n\[2\] \d+ true && [(]sleep 97; echo no[)]\n\z/,
    'true && exit 7 & wait $!; wait %3; echo $?; kill %1' => "7\n",
    'kill -KILL %2; wait; jobs; kill %2'  => "kill: %2: not a number of a process or a job\n",
    '/kill -NONE 1; /kill'                => qr/no such signal.*\nusage/,
    'cd no; echo $?; cd'                  => "sh: cd: no: no such file or directory\n1\n",
    'nonesuch; echo $?'                   => "sh: nonesuch: command not found\n127\n",
    'junk; echo $?'                       => "sh: junk: not a valid executable\n126\n",
    'cat < no; echo $?'                   => "sh: no: no such file or directory\n1\n",
    'echo a | | wc'                       => qq{sh: syntax error: unexpected "|"\n},
    'echo $?'                             => "2\n",
    '(echo a'                             => qq{sh: syntax error: missing ")"\n},
    'echo "a'                             => "sh: syntax error: unterminated quote\n",
    'echo a >'                            => "sh: syntax error: unexpected end of line\n",
    '(sleep 0.05; echo late) & wait; echo done' => "late\ndone\n",
    'sleep 99 & kill $!; wait $!; echo $?' => "143\n",
    'true & true & wait; ps | grep -c zombie' => "0\n",
    'kill 1; kill x'                      => qr/not permitted\n.*not a number/,
    'sleep soon'                          => "sleep: soon: not a number of seconds\n",
    'time false; echo $?'                 => qr/\Areal \d+[.]\d{3}s\ncpu .*\n1\n\z/,
    ( map { ( "sh $_.sh" => "one\ntwo\nthree\nfour\n" ) } qw(plain crlf cr bom bare) ),
    'crlf.sh | wc -l; sh < bom.sh | wc -l' => "4\n4\n",
    ( map { ( "sh $_.sh" => "sh: $_.sh: this file is UTF-16; save it as UTF-8\n" ) } qw(le be) ),
    'sh bad.sh; echo $?' => qq{first\nsh: bad.sh: line 2: syntax error: unexpected ")"\n2\n},
    'sh open.sh'         => qr/unterminated quote/,
    'A=1 B="x  y"; echo $A${A}0 $B "$B" \'$B\' $NONE "$NONE" $% a$' => "110 x y x  y \$B  \$% a\$\n",
    'sh -c \'echo "[$A]"\'; A=2 sh -c \'echo $A\'; echo $A' => "[]\n2\n1\n",
    'export A C=$B; sh -c \'echo $A "$C"\'; unset A C; export' => "1 x  y\nHOME=/\nPATH=.:/:/bin\n",
    'export 1x; unset A=1' => "sh: export: 1x: not a variable's name\nsh: unset: A=1: not a variable's name\n",
    'args.sh a "b  c" ""; /bin/sh args.sh' => "3 args.sh [b  c]\n3 args.sh [b  c]\n0 args.sh []\n",
    'env.sh x; bash.sh; env A=1 PATH=/ env' => qr{\Ax\nsh: bash.sh: its #! line .*\nHOME=/\nPATH=/\nA=1\n\z},
    'echo a; if false; then echo b; fi' => qr/\Ash: syntax error: this shell has no if/,
    'grep.sh' => "#!/bin/grep ^#\n",
    '(PATH=/none; ls); (cd t; PATH=/bin; ls /bin/ls); time sh -c \'echo $HOME\' 2> /dev/null' =>
        "sh: ls: command not found\n/bin/ls\n/\n",
    'echo x > /tmp/f; head -c 3 /dev/zero | cat - /tmp/f | wc -c' => "5\n",
    'exit'               => "init: starting sh\n",
    'usertests fault_null_pointer fault_write_to_code fault_instructions mem_stack_overflow' =>
        qr/division by zero.*^pid \d+ .usertests. killed: null pointer at address 0x0+,.*write to code.*stack overflow/ms,
);
while ( my ( $line, $expected ) = splice @dialogue, 0, 2 ) {
    ( ref $expected ? \&like : \&is )->( ask( $machine, $line ), $expected, $line );
}
my ( $before, $seconds, $after ) = ( time, ask( $machine, 'date +%s' ), time );
cmp_ok $seconds, '>=', $before - 2, 'the date is not behind the host';
cmp_ok $seconds, '<=', $after + 2,  '... nor ahead';

# Job control.
sub await_state {
    my ($pattern) = @_;
    for ( 1 .. 500 ) { return 1 if ask( $machine, 'jobs' ) =~ $pattern }
    return 0;
}
$machine->type("cat | cat; echo \$?\r")->type("one\r")->expect(qr/^one\none\n/m);
ok $machine->type("\cZ")->expect(qr/^\[\d\] \d+ cat [|] cat  [(]stopped[)]\n148\n\$ \z/m), 'Ctrl-Z stops a pipeline';
like ask( $machine, 'bg' ), qr/cat [|] cat\n/, 'bg continues it';
ok await_state(qr/stopped/), '... and it stops again when it reads the console';
$machine->type("fg\r")->expect(qr/cat [|] cat\n\z/);
ok $machine->type("two\r")->expect(qr/^two\ntwo\n/m), 'fg gives it the console';
$machine->type("\cC")->expect(qr/\$ \z/);
like ask( $machine, 'echo $?; jobs; fg' ), qr/\A130\nsh: fg: no such job/, '... so Ctrl-C ends it';
is $machine->type("poweroff\r")->finish(30), 'success', 'poweroff';

guest_ok 'date', "Wed Jan  1 00:00:00 UTC 2020\n", '... but fixed in a seeded run', seed => 1;
for my $day (qw(2024-02-29 2100-03-01)) {
    my ( $year, $month, $date ) = split /-/, $day;
    my $noon = timegm( 0, 0, 12, $date, $month - 1, $year );
    guest_ok 'date "+%F %H %s"', qr/\A$day 12 ${\ substr $noon, 0, -2}\d\d\n\z/, "the clock on $day",
        qemu_args => [ '-rtc', "base=${day}T12:00:00,clock=vm" ];
}

my $old = scratch('format-1.img');
gunzip( 'tests/format-1.img.gz' => $old ) or die "cannot unpack the fixture\n";
Baton::Disks::make_file_system( $old, built(q{.}) );
guest_ok 'echo x > /dev/null; ls -l /dev/null; /bin/ls /tmp', qr{\Ac .* 0 \S+ \S+ /dev/null\n\z}, 'an old disk gets /dev, /bin and /tmp', disk => $old;
guest_ok 'ls -l numbers; touch numbers; ls -l numbers', qr/\A.* 60894 +- +- numbers\n.* 60894 2031-05-04 03:02 numbers\n\z/,
    '... and its files have no times until they change', disk => $old, qemu_args => [ '-rtc', 'base=2031-05-04T03:02:00,clock=vm' ];
done_testing;

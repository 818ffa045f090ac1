#!/usr/bin/env perl
# The shell and the utilities, as typed at the prompt.
use strict;
use warnings;
use Baton::Test;
use Test::More;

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
    'junk'     => "\177ELFjunk",
);
my $machine = boot_shell( extra => [ map { spew( scratch($_), $files{$_} ) } keys %files ] );
like $machine->output, qr/^init: starting sh\n\$ \z/m, 'the classic greeting';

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
    'ls -l d'                             => qr/\A- +\d+ +2 +3 d\n\z/,
    'cp f f; cat f >> f; wc -c f'         => qr/same file\n.*also the output\n3 f\n/,
    'rm u; rm -r u d; rm -f no; ls'       => "rm: u: directory not empty\nf\ng\nh\n",
    'mkdir f; echo $?'                    => "mkdir: f: file exists\n1\n",
    'cat .'                               => "cat: .: is a directory\n",
    'echo x > ls; ls ls'                  => "ls\n",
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
    'exit'               => "init: starting sh\n",
    'usertests fault_null_pointer fault_write_to_code fault_instructions mem_stack_overflow' =>
        qr/division by zero.*^pid \d+ .usertests. killed: null pointer at address 0x0+,.*write to code.*stack overflow/ms,
);
while ( my ( $line, $expected ) = splice @dialogue, 0, 2 ) {
    ( ref $expected ? \&like : \&is )->( ask( $machine, $line ), $expected, $line );
}
is $machine->type("poweroff\r")->finish(30), 'success', 'poweroff';
done_testing;

#!/usr/bin/env perl
# The shell's line editor: moving, cutting, history and completion.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my ( $UP, $DOWN, $RIGHT, $LEFT, $HOME, $END, $DELETE ) = map { "\e[$_" } qw(A B C D H F 3~);
my $EURO    = "\xe2\x82\xac";
my $machine = boot_shell( extra => [ built('test-programs/awaittyped') ] );

is $machine->type("echo plain $EURO\r")->expect(qr/\n\$ \z/), "echo plain $EURO\nplain $EURO\n\$ ",
    'a plain line is echoed as it is';
is $machine->type("awaittyped 14\recho ahead\rech")->expect(qr/\$ ahead\n\$ /),
    "awaittyped 14\necho ahead\nech\$ ahead\n\$ ", '... and what is typed ahead, just once';
is ask( $machine, 'o rest' ), "rest\n", '... even if it is half a line';
is $machine->type("awaittyped 7\r$UP$UP\r")->expect(qr/\nrest\n\$ /) =~ s/\$ awaittyped 7[\b]+/\$ /r =~ s/ +[\b]+//r,
    "awaittyped 7\n^[A^[A\n\$ echo rest\nrest\n\$ ", 'a key that is typed ahead works, and its effect is shown';

ask( $machine, qq{mkdir -p t/deep t/u; cd t; touch alpha alps 'a b' "it's" $EURO-1 u/.hid u/.with_a_long_name_1 u/.with_a_long_name_2 u/x$EURO u/x\xe2\x82\xad} );
my @dialogue = (
    'Left and Right'      => "echo ac$LEFT${LEFT}x${RIGHT}b"                 => 'xabc',
    'Home and End'        => "cho a${HOME}e${END}b"                          => 'ab',
    '... in other forms'  => "ho a\e[1~c\e[4~b\eOHe\eOFc\eODx"               => 'abxc',
    'Delete and Ctrl-D'   => "echo abc$LEFT$LEFT$DELETE\cD\cD$DELETE"        => 'a',
    'the ends hold'       => "$LEFT\x7fecho a$RIGHT${RIGHT}b"                => 'ab',
    'Ctrl-A, B, E and F'  => "eho a\cA\cFc\cEc\cBb"                          => 'abc',
    'Ctrl-K, W and Y'     => "echo a b c\cW\cB\cB\cY\cK\cY"                  => 'a cb',
    'Ctrl-U'              => "junk echo a\eb\eb\cU"                          => 'a',
    'words'               => "echo aa bb\e[1;5D\e[1;5Dx\e[1;5Cy"             => 'xaay bb',
    'UTF-8'               => "echo $EURO$EURO$EURO$LEFT$LEFT$DELETE\xc3\xa9" => "$EURO\xc3\xa9$EURO",
    'unknown keys'        => "echo a\e[15~\eOP\e[[A\e[1;2;3;4;5Z\ex\cGb\e"   => 'ab',
    'Up'                  => "${UP}c"                                        => 'abc',
    'Up and Down'         => "$UP$UP$UP$DOWN"                                => 'ab',
    '... keep the draft'  => "echo draft$UP$UP$DOWN\cN$DOWN"                 => 'draft',
    'a repeat'            => $UP                                             => 'draft',
    '... is kept once'    => "$UP$UP"                                        => 'ab',
    'Tab: a program'      => "true; ec\tx"                                   => 'x',
    '... a built-in'      => "job\t&& echo x"                                => 'x',
    '... a path'          => "echo /t/d\t ../RE\tx"                          => '/t/deep/ ../README x',
    '... what is shared'  => "echo al\t"                                     => 'alp',
    '... whole characters' => "echo $EURO\t u/\t"                             => "$EURO-1 u/x",
    '... long names'      => "echo u/.w\t2\t"                                => 'u/.with_a_long_name_2',
    '... within the line' => "echo alph z$LEFT$LEFT\t"                       => 'alpha z',
    '... with quoting'    => qq{echo a\\ \ti\t'i\t"a \t}                     => q{a b it's it's a b},
    '... nothing'         => "echo ech\t no/\t"                              => 'ech no/',
);
while ( my ( $name, $keys, $expected ) = splice @dialogue, 0, 3 ) {
    is ask( $machine, $keys ), "$expected\n", $name;
}
like $machine->type("cat alp\t")->expect(qr/\$ cat alp/), qr/\nalpha +alps \n\$ cat alp\z/, 'Tab lists choices';
is $machine->type("\cL")->expect(qr/alp/), "\e[H\e[2J\$ cat alp", 'Ctrl-L';
is ask( $machine, "\cUecho \xe6\x97\xa5\x7f" ), "\n", 'a wide character is erased';
like $machine->output, qr/\xa5[\b]{2} {2}[\b]{2}\n\n\$ \z/, '... from both its columns';

$machine->type( join q{}, map { "cd /t # $_\r" } 1 .. 110 )->type("echo la''st\r")->expect(qr/last\n\$ /);
is ask( $machine, $UP x 200 . "\cAecho \cE\eb\x7f\x7f" ), "cd /t 12\n", 'history keeps 100 lines';
done_testing;

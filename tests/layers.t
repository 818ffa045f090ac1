#!/usr/bin/env perl
# The check of the layers that make lint runs.
use strict;
use warnings;
use Baton::Test;
use Test::More;

my $tree = copy_of_tree('layers');
sub check { return run_program( [qw(perl tools/build/layers.pl)], dir => $tree ) }

is_deeply [ check() ], [ 0, q{} ], 'the kernel keeps to its layers';
spew( "$tree/mm/new.c", qq{#include "spinlock.h"\n#include "debug/panic.h"\n#include "syscall.h"\n} );
is_deeply [ check() ], [ 0, q{} ], 'a new file may include what is below it, debug/ and syscall.h';

spew( "$tree/mm/new.c",  qq{#include "proc.h"\n} );
spew( "$tree/x86/new.h", qq{# include "../mm/page.h"\n} );
edit( "$tree/proc.c", '#include "fs/file.h"', q{} );
my ( $status, $output ) = check();
ok $status, 'an upward include fails';
like $output, qr{^mm/new.c, in layer 4, includes proc.h, in layer 5}m, '... and is named';
like $output, qr{^x86/new.h, .* mm/page.h}m,                           '... however it is spelt';
like $output, qr{"proc.c fs/file.h" is no longer needed},              'so is a stale exception';
done_testing;

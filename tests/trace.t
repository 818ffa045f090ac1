#!/usr/bin/env perl
# make trace, and its page in a real browser.
use strict;
use warnings;
use Baton::Test;
use JSON::PP;
use Test::More;

sub trace {
    my @variables = @_;
    my ( $status, $output ) = make_here( 'trace', @variables );
    is $status, 0, "make trace @variables" or diag $output;
    return slurp( built('trace.json') );
}

# Loads the page, runs a script after it, and returns the document.
sub browse {
    my ($script) = @_;
    my $page = spew( scratch('page.html'), slurp( built('trace.html') ) . "<script>$script</script>" );
    my @flags = qw(--headless --disable-gpu --disable-quic --no-first-run --disable-sync
        --disable-background-networking --disable-component-update --dump-dom);
    push @flags, '--no-sandbox' if $> == 0;    # Chromium refuses to start as root otherwise
    my ( undef, $dom ) = run_program(
        [ 'chromium', @flags, '--user-data-dir=' . scratch('profile'), "file://$page" ], timeout => 120 );
    return $dom =~ s/<script.*?<\/script>//gsr;
}

my $name   = q{<b>"&\\<!--};
my @events = @{ decode_json( trace("CMD=cp echo '$name'; '$name' hi | wc; sleep 0.02; usertests call_bad_numbers") )->{traceEvents} };
my %seen;
$seen{ $_->{cat} // 'lane' }{ $_->{args}{name} // $_->{name} } = $_ for @events;
ok $seen{lane}{$_},    "a lane for $_" for 'cpu0', 'cpu1', 'disk', 'init 1', "$name 4";
ok $seen{syscall}{$_}, "the call $_"   for qw(fork pipe write);
cmp_ok $seen{syscall}{unknown}{args}{result}, '<', 0, 'a call that does not exist';
ok $seen{life}{$_},    "a mark for $_" for qw(fork exec exit);
ok $seen{disk}{flush} && $seen{disk}{write}, 'disk requests';
like $seen{sleeping}{'sleep on child'}{args}{woken_by}, qr/\w+ \d+/, 'who woke whom, on what';
is_deeply [ sort { $a cmp $b } grep { !/preempted/ } keys %{ { map { ( $_->{args}{reason} // 'slept' => 1 ) } @events } } ],
    [qw(exited slept yielded)], 'why each switch was made';
is scalar( grep { $_->{ph} eq 's' } @events ), scalar( grep { $_->{ph} eq 'f' } @events ), 'arrows have two ends';
is scalar( grep { ( $_->{dur} // 0 ) < 0 } @events ), 0, 'time runs forwards';

my %lane_of = map { $_->{args}{name} => 1 } grep { $_->{name} eq 'thread_name' } @events;
is_deeply [ grep { !$lane_of{$_} } map { $_->{name} } grep { $_->{ph} eq 'X' && $_->{pid} == 1 } @events ], [],
    "a CPU's bars have the names of the lanes, also before exec";

my $browser = find_program('chromium');
SKIP: {
    skip 'no chromium', 4 if !$browser;
    my $dom = browse( 'document.title = from;'
            . 'const lane = lanes.find(l => l.id === 4 && l.group === 3), slice = lane.states[1];'
            . 'main.scrollTop = lane.row * ROW; show(slice.ts, slice.dur);'
            . 'hover({offsetX: width / 2, offsetY: yOf(lane) + 9, clientX: 0, clientY: 0});' );
    like $dom,   qr/<div id="tip"[^>]*>&lt;b&gt;"&amp;\\&lt;!-- 4: \w+/, 'hovering gives details, as text';
    my ($shell) = grep { $_->{name} eq 'exec' && $_->{ph} eq 'i' && $_->{tid} == 2 } @events;
    like $dom, qr/<title>\Q${\ int $shell->{ts} }\E\b/, 'the page opens after boot';
    like $dom, qr/id="legend".*>lock contention<.*>wakeup<.*>fork, exec, exit</, 'the legend has the marks';
    unlike $dom, qr/<b>/, 'no name becomes markup';
}

my @seeded = ( 'SEED=2', 'CMD=pipestress 3 3 20000 2' );
my $json   = trace(@seeded);
ok $json eq trace(@seeded), 'a seeded trace repeats';
like $json, qr/"lock contention"/, '... and shows contention';

$json = trace( 'EXTRA=' . built('test-programs/maplimits'), 'CMD=maplimits unmap_frees_the_page_cache' );
my %marks;
push @{ $marks{ $_->{name} } }, $_->{args} for grep { $_->{ph} eq 'i' } @{ decode_json($json)->{traceEvents} };
my %evicted = map { $_->{at} => 1 } grep { $_->{from} eq 'page cache' } @{ $marks{eviction} };
is scalar keys %evicted, 256, 'a mark for each page of a file that leaves the page cache';
my %accesses = map { $_->{access} => 1 } grep { hex $_->{address} } @{ $marks{'page fault'} };
is_deeply \%accesses, { read => 1, write => 1 }, 'marks for page faults, with the address and the kind';
ok scalar( grep { $_->{blocks} > 0 } @{ $marks{commit} } ), 'marks for commits, with their sizes';

if ( soaking() ) {
    my ($kept) = trace( 'MEM=48', 'CPUS=1', 'CMD=fuzzcalls 70000 2 1' ) =~ /"dropped":[1-9]\d*,"events":(\d+)/;
    cmp_ok $kept, '>=', 100_000, 'a long run fills the ring, and counts what it drops';
    SKIP: {
        skip 'no chromium', 1 if !$browser;
        my ($drawn) = browse( 'let n = 0; const fill = pen.fillRect; pen.fillRect = function (...a) { n++; fill.apply(this, a); };'
                . 'draw(); document.title = "drew " + n;' ) =~ /<title>drew (\d+)/;
        ok $drawn > 10 && $drawn < $kept / 4, "the page draws only what can be seen ($drawn shapes)";
    }
}
done_testing;

package Baton::Story;

# Tells how a run of a SCHEDULE came to fail, from its record (debug/story.c) and the kernel's report.
#
# A run has thousands of steps, and a story should have five. So for each forced switch it tells where
# the thread was stopped, and of the others' steps only those that use the same variables and locks.
use strict;
use warnings;
use sort 'stable';
use Baton::Report   qw(cause_of);
use Baton::Schedule qw(recorded_turns is_forced);
use Baton::Symbols  qw(binutils functions lines_of callers);
use Baton::Text     qw(readable);
use Baton::Util     qw(root slurp);
use Exporter        qw(import);
use File::Basename  qw(basename);
use List::Util      qw(first max min uniq);

our @EXPORT_OK = qw(headline told_turns forced_switches story);

my $KERNEL_BASE = 0x8000_0000;
my $FORCED_MAX  = 6;     # switches that are told
my $RIVALS_MAX  = 2;     # turns that are told between a thread's stop and its next turn
my $TEXT_MAX    = 56;

# A step is told by the innermost line that is not in one of these.
my $LIBRARY   = qr{\A(?:[?]|abi/|debug/|lib/|x86/|spinlock[.]|sleeplock[.]|proc[.]h|sched/(?:wait|channel)[.]|user/(?:lib/(?!mutex)|posix/|include/)|musl/|/|[.][.]/)};
my $SWITCHING = qr/\A(?:sleep|block_on|wakeup|channel_wake|sched|swtch|wakeup1|forkret|signal_send)\z/;

# What went wrong, in a few words.
sub headline {
    my ( $machine, $outcome ) = @_;
    local $_ = $machine->output;
    return "the kernel panicked: $1"                      if /^panic on cpu[^:]*: (.*?)(?: on variable .*|:.*)?$/m;
    return 'every thread is asleep for ever'              if /^stuck: /m;
    return 'an assertion failed at ' . basename("$1:$2")  if /^Assertion failed: .* [(](\S+): \S+: (\d+)[)]$/m;
    return "the checker found: $1"                        if /^pid \d+ [(]\S+[)]: (.*?)(?: on 0x.*|:.*)?$/m;
    return "a test failed at $1"                          if m{^  (?:\S*/)?(\S+[.][ch]:\d+): }m;
    return "$1 was killed: $2"                            if /.*^pid \d+ [(](\S+)[)] killed: ([^\n]*?) at address/ms;
    return cause_of($outcome);
}

# The turns up to the failure. The last is the one in which it came, if that ever ended.
sub told_turns {
    my ($machine) = @_;
    my ($end)     = $machine->record =~ /^end (\d+)$/m or return;
    $end = 9**9**9 if $machine->output =~ /^FAIL /m;    # a test may crash a child on purpose
    my @turns = grep { $_->{index} <= $end } recorded_turns( $machine->record );
    @turns = ( @turns[ 0 .. $#turns - 1 ], { %{ $turns[-1] }{qw(index pid)}, ending => 'X' } ) if @turns && $turns[-1]{index} == $end;
    my ($culprit) = $machine->output =~ /^panic on cpu\d+, pid (\d+)/m;
    return @turns, $culprit && defined $machine->{schedule} ? { index => $end, pid => $culprit, ending => 'X' } : ();
}

# A thread that merely runs for long is stopped in any schedule, so that counts only if nothing else does.
sub forced_switches {
    my ($machine) = @_;
    my @forced = grep { is_forced($_) } told_turns($machine);
    return scalar( grep { $_->{ending} eq 'S' } @forced ) || min( 1, scalar @forced );
}

# ---- From addresses to lines

sub _file_of {
    my ( $machine, $step ) = @_;
    return $machine->kernel if $step->{frames}[0] >= $KERNEL_BASE;
    return first { substr( basename($_), 0, 15 ) eq $step->{program} || basename($_) eq $step->{program} } $machine->programs;
}

# Gives each step its line, as "file:number", and says whether its scheduling point comes after that.
sub _add_lines {
    my ( $machine, @steps ) = @_;
    my ( %by_file, %file_for );
    push @{ $by_file{ $file_for{"$_->{program} $_->{frames}[0]"} //= _file_of( $machine, $_ ) // next } }, $_ for @steps;
    for my $file ( keys %by_file ) {
        my @addresses = uniq map { @{ $_->{frames} } } @{ $by_file{$file} };
        my %frames;
        @frames{@addresses} = lines_of( $file, @addresses );
        my $has_own_locks = $file =~ m{/user-search/} && grep { -f } glob root() . '/labs/*/' . basename($file) . '.c';
        for my $step ( @{ $by_file{$file} } ) {
            my @frames = map { @{ $frames{$_} } } @{ $step->{frames} };
            my $own    = first { $_->[1] !~ $LIBRARY && !( $file eq $machine->kernel && $_->[0] =~ $SWITCHING ) && ( $has_own_locks || $_->[1] !~ m{\Auser/lib/} ) } @frames;
            $step->{line}    = $own ? $own->[1] : undef;
            $step->{is_lock} = grep { $_->[1] =~ m{/programs/(?:locks|race-sync)[.]c} } @frames;
            $step->{in_program} = $file ne $machine->kernel;
            $step->{is_past} = $file eq $machine->kernel && grep { $_->[0] eq 'release' } @frames;
        }
    }
    return grep { $_->{line} } @steps;
}

sub _recorded_steps {
    my ($machine) = @_;
    my ( $record, @steps ) = ( $machine->record );
    while ( $record =~ /^step (\d+) (\d+) (\w+) ([\w ]+) : (.*)$/mg ) {
        my ( $turn, $pid, $object, $frames, $program ) = ( $1, $2, $3, $4, $5 );
        push @steps, { turn => $turn, pid => $pid, object => hex $object, program => $program, frames => [ map { hex } split q{ }, $frames ] };
    }
    return _add_lines( $machine, @steps );
}

# The step that a backtrace in a report stands for: "f+0x1c < g+0x2b", or "PROGRAM ADDRESS...".
sub _reported_step {
    my ( $machine, $pid, $text ) = @_;
    my %step = ( pid => $pid, program => q{} );
    if ( $text =~ /[+]0x/ ) {
        my $functions = functions( $machine->kernel );
        $step{frames} = [ map { /(.*)[+](.*)/ && $functions->{$1} ? $functions->{$1} + hex $2 : () } split q{ }, $text ];
    }
    else {
        ( $step{program}, my @addresses ) = split q{ }, $text;
        $step{frames} = [ map { hex } @addresses ];
        $step{frames} = [ callers( _file_of( $machine, \%step ) // return, @{ $step{frames} } ) ];
    }
    return @{ $step{frames} } ? _add_lines( $machine, \%step ) : ();
}

# ---- Rows, each [ pid, verb, line ]

sub _last_rows {
    my ( $machine, $in_kernel, @pids ) = @_;
    my $log = $machine->output;
    my $at  = qr/make where AT='([^'\n]*)'/;
    my $row = sub { my ( $verb, $pid, $text ) = @_; map { [ $pid, $verb, $_->{line} ] } _reported_step( $machine, $pid, $text ) };
    if ( $log =~ /^stuck: /m ) {
        my %where = $log =~ /^pid (\d+) [^\n]* sleeping on "(?!child|threads)[^\n]*\n  (.*)/mg;
        %where = ( %where, $log =~ /^pid (\d+) .* is waiting in its program\n.*$at/mg ) if !$in_kernel;
        return map { $row->( 'sleeps for ever at', $_, $where{$_} ) } grep { $where{$_} } uniq @pids;
    }
    my @rows;
    push @rows, map { $row->( ran => 'a thread', $_ ) } $log =~ /^  earlier: +"[^"]*" in (\S+), then "[^"]*" in (\S+)$/m;
    push @rows, $row->( ran => $1, $2 ) if $log =~ /^panic on cpu\d+, pid (\d+) .*?^  now: +"[^"]*" in (\S+),/ms;
    push @rows, $row->( ran => $1, $2 ) if $log =~ /^  earlier: pid (\d+) .* it in (\S+),/m || $log =~ /and thread (\d+) .*\n.*\n.*did so: $at/;
    push @rows, $row->( ran => $1, $2 )
        if $log =~ /^panic on cpu\d+, pid (\d+) .*?^  (\w+[+]0x[^\n]*)/ms
        || $log !~ /^FAIL /m && $log =~ /.*^pid (\d+) [(]\S+[)](?: killed)?: .*?its backtrace: $at/ms;
    push @rows, $row->( ran => $1, $2 ) if $log =~ /^panic on (cpu\d+), no process.*?^  (\w+[+]0x[^\n]*)/ms;
    return @rows;
}

sub _file_in { my ($step) = @_; return $step->{line} =~ s/:\d+\z//r }

# Returns a function that says how much another thread's step has to do with a stop: most, if it wakes
# or kills the stopped thread, and then if it uses what that thread was using.
sub _relevance {
    my ( $machine, $turn, $before, $after ) = @_;
    my $file   = _file_in( $before->[-1] );
    my %weight = ( $turn->{thread} => 8 );
    $weight{ $_->{object} } = 2 for grep { _file_in($_) eq $file } @{$before}[ max( 0, $#{$before} - 3 ) .. $#{$before} ], @{$after}[ 0 .. min( 2, $#{$after} ) ];
    $weight{ $_->{object} } = 4 for grep { _file_in($_) eq $file } @{$before}[ max( 0, $#{$before} - 1 ) .. $#{$before} ];
    $weight{ hex $1 } = 8 if $machine->output =~ /^pid $turn->{pid} .* sleeping on .* [(](0x\w+)[)]$/m;
    my ($ptable) = binutils( nm => $machine->kernel ) =~ /^(\w+) \w ptable$/m;
    delete @weight{ 0, hex( $ptable // 0 ) };    # everything uses that
    return sub { $weight{ $_[0]{object} } // _file_in( $_[0] ) eq $file };
}

# Marks the steps of other threads that are worth telling, between a stop and the thread's next turn.
sub _mark_rivals {
    my ( $relevance, @between ) = @_;
    my ( %score, %seen );
    my @related = grep { $relevance->($_) && !$seen{"$_->{turn} $_->{line}"}++ && ( $relevance->($_) == 1 || $_->{in_program} || !$seen{"$_->{turn} $_->{object}"}++ ) } @between;
    $score{ $_->{turn} } += $relevance->($_) for @related;
    my @turns = sort { $score{$b} <=> $score{$a} || $a <=> $b } keys %score;
    for my $turn ( grep { $_ == $turns[0] || $score{$_} > 2 } @turns[ 0 .. min( $#turns, $RIVALS_MAX - 1 ) ] ) {
        my @best = sort { $relevance->($b) <=> $relevance->($a) } grep { $_->{turn} == $turn } @related;
        my @data = grep { $relevance->($_) > 1 && !$_->{is_lock} } @best;
        @best = @data if @data;    # which says more than the locking around it
        $_->{is_told} = 1 for grep { $relevance->($_) > 1 || $relevance->( $best[0] ) == 1 } @best[ 0 .. min( 2, $#best ) ];
    }
    $between[0]{is_told} = 1 if !@turns && @between;
    return;
}

# Gives the steps around one forced switch their rows.
sub _tell_switch {
    my ( $machine, $turn, @steps ) = @_;
    my @own    = grep { $_->{pid} == $turn->{pid} } @steps;
    my @before = grep { $_->{turn} <= $turn->{index} } @own or return;
    my @after  = grep { $_->{turn} > $turn->{index} } @own;
    my $stop   = $before[-1];
    my $ran    = $stop->{is_past} ? $stop : $before[-2];
    my $next   = !$stop->{is_past} ? $stop : @after && _file_in( $after[0] ) eq _file_in($stop) ? $after[0] : undef;
    my $verb   = !$next ? 'was stopped after' : $ran && $ran->{line} eq $next->{line} ? 'was stopped partway through' : 'and was stopped before';

    $ran->{is_told} = 1 if $ran && $verb =~ /before/ && _file_in($ran) eq _file_in($next);
    $stop->{is_stop} = !$stop->{is_past};
    push @{ $stop->{more} }, [ $turn->{pid}, $verb, ( $next // $stop )->{line} ];
    _mark_rivals( _relevance( $machine, $turn, \@before, \@after ),
        grep { $_->{turn} > $turn->{index} && ( !@after || $_->{turn} < $after[0]{turn} ) } @steps );
    $after[0]{resumes} = $next->{line} if @after && $next;
    $after[0]{is_told} = 1            if @after && $stop->{is_lock} && !$after[0]{is_lock} && $after[0]{in_program};
    return;
}

sub _rows {
    my ( $machine, @turns ) = @_;
    my @forced = grep { is_forced($_) } @turns;
    my @steps  = grep { !@turns || $_->{turn} <= $turns[-1]{index} + ( $turns[-1]{ending} ne 'X' ) } _recorded_steps($machine);
    my @stops  = grep { $_->{ending} eq 'S' } @forced;

    # A thread that spins is stopped again and again, and only the last time matters.
    @forced = @stops ? @stops[ 0 .. min( $#stops, $FORCED_MAX - 1 ) ] : $forced[-1] // ();
    _tell_switch( $machine, $_, @steps ) for @forced;

    my @rows;
    for my $step (@steps) {
        push @rows, [ $step->{pid}, 'went on with', $step->{resumes} ] if $step->{resumes};
        push @rows, [ $step->{pid}, 'ran', $step->{line} ] if $step->{is_told} && !$step->{is_stop};
        push @rows, @{ $step->{more} // [] };
    }
    my @pids = ( ( map { $_->[0] } @rows ), @rows ? () : $machine->output =~ /^pid (\d+) .* sleeping on "(?!child|threads|join)/mg );
    return @rows, _last_rows( $machine, scalar( grep { ( $_->{place} // 0 ) & 0x8000 } @forced ), @pids );
}

sub _source_of {
    my ($line) = @_;
    my ( $path, $number ) = $line =~ /\A(.*):(\d+)\z/;
    my $text = -f root() . "/$path" ? ( split /\n/, slurp( root() . "/$path" ) )[ $number - 1 ] // q{} : q{};
    $text = readable( $text =~ s{\s+//.*}{}r =~ s/\A\s+|\s*[{]?\s*\z//gr =~ s/\s+/ /gr );
    utf8::encode($text);
    return length $text > $TEXT_MAX ? substr( $text, 0, $TEXT_MAX - 3 ) . '...' : $text;
}

sub _table {
    my @rows = @_;
    my ( @cells, $previous );
    for my $row (@rows) {
        my ( $pid, $verb, $line ) = @{$row};
        my $goes_on = $previous && $previous->[0] eq $pid;
        next if $goes_on && $verb eq 'ran' && $previous->[2] eq $line;
        $goes_on = !( pop @cells )->[0] if $goes_on && $previous->[1] =~ /\A(?:went on with|ran)\z/ && $previous->[2] eq $line;
        $verb =~ s/\Aand // if !$goes_on;
        push @cells, [ $goes_on ? q{} : $pid =~ /\D/ ? $pid : "thread $pid", $goes_on && $verb eq 'ran' ? q{} : $verb, _source_of($line), $line ];
        $previous = $row;
    }
    my @widths = map { my $column = $_; max 0, map { length $_->[$column] } @cells } 0 .. 2;
    return join q{}, map { sprintf "  %-$widths[0]s %-$widths[1]s  %-$widths[2]s  %s\n", @{$_} } @cells;
}

# Takes what Baton::Shrink returns.
sub story {
    my ($shrunk) = @_;
    my $machine  = $shrunk->{machine};
    my $forced   = $shrunk->{forced};
    my $count    = $forced == 1 ? '1 forced switch' : ( $forced || 'no' ) . ' forced switches';
    my @order    = map { $_->{pid} } @{ $shrunk->{turns} };
    my $note =
          $forced > $FORCED_MAX ? "  (not all are told)\n"
        : $forced               ? q{}
        : @order                ? '  It is enough that thread ' . join( ', then thread ', @order ) . " runs as soon as it can.\n"
        :                         "  It fails even when each thread, the oldest first, runs until it sleeps.\n";
    return headline( $machine, $shrunk->{outcome} ) . ", with $count\n" . _table( _rows( $machine, told_turns($machine) ) ) . $note;
}

1;

#!/usr/bin/env perl
# For make lint: a kernel file may include only its own layer and those below it.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::Includes qw(includes_of);
use Baton::Names    qw(includes);

# From the bottom. A name stands for a folder, or for a root file with any ending.
my @LAYERS = (
    [qw(abi lib)], [qw(x86 bootasm bootmain entry)], [qw(spinlock)], [qw(mm)],
    [qw(proc swtch sleeplock sched process)], [qw(ide dev)], [qw(fs)], [qw(pipe ipc exec)],
    [qw(main trap trapasm syscall)],
);

my $MOST_EXCEPTIONS = 5;
my %EXCEPTIONS      = (
    'proc.c fs/file.h'        => 'fork shares the open files and exit closes them, as in the book',
    'process/thread.c fs/file.h' => 'a thread that ends unpins its files',
    'sched/info.c fs/file.h'  => 'sysinfo counts the open files',
    'sched/info.c fs/cache.h' => 'sysinfo counts the cached pages',
);

my %layer_of;
for my $index ( 0 .. $#LAYERS ) {
    $layer_of{$_} = $index + 1 for @{ $LAYERS[$index] };
}

# Nothing for debug/, which is beside the layers, or for a root file that a course has added.
sub layer {
    my ($path) = @_;
    return $layer_of{ $path =~ s{[/.].*}{}r };
}

my ( @faults, %used );
my $includes = includes_of( grep { layer($_) } glob '*.[chS] */*.[chS]' );
for my $path ( sort keys %{$includes} ) {
    for my $header ( map { s{\A(?:[.][.]?/)+}{}r } @{ $includes->{$path} } ) {
        my ( $own, $other ) = ( layer($path), layer($header) );
        next if !$other || $other <= $own;
        next if $header eq 'syscall.h';    # handlers live with the subsystem that they expose
        if ( $EXCEPTIONS{"$path $header"} ) {
            $used{"$path $header"} = 1;
        }
        else {
            push @faults, "$path, in layer $own, includes $header, in layer $other; see docs/architecture.md";
        }
    }
}
push @faults, map { "$0: the exception \"$_\" is no longer needed" } grep { !$used{$_} } sort keys %EXCEPTIONS;
push @faults, "$0: there may be at most $MOST_EXCEPTIONS exceptions" if keys %EXCEPTIONS > $MOST_EXCEPTIONS;
print {*STDERR} "$_\n" for @faults;
exit( @faults ? 1 : 0 );

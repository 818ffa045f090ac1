#!/usr/bin/env perl
# course.pl FOLDER KERNEL_SOURCE...: fits a course's own calls, functions and programs in beside
# Baton's. It runs before each build, and writes to FOLDER:
#
#   course.mk    which files are the course's, and which are compiled from a copy
#   include/     headers for programs: the calls' numbers, and the names that baton.h takes back
#   headers/     copies of those in the root that are for programs
#   copies/      sources that must differ a little. Messages and GDB still show the originals.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Baton::CSource  qw(code_of);
use Baton::Handlers qw(system_calls with_records_apart);
use Baton::Names    qw(includes is_classic take_back_names);
use Baton::Util     qw(slurp spew);
use File::Basename  qw(basename dirname);
use File::Path      qw(make_path);

my ( $folder, @sources ) = @ARGV;
my @calls = system_calls();

# Leaves a file that is right alone, so that make rebuilds nothing. Other makes may be reading it.
sub update {
    my ( $name, @lines ) = @_;
    my ( $path, $text )  = ( "$folder/$name", join q{}, @lines );
    return if -f $path && slurp($path) eq $text;
    make_path( dirname($path) );
    rename spew( "$path.$$", $text ), $path or die "$path: $!\n";
    return;
}

sub copy {
    my ( $path, $first, $text ) = @_;
    return update( "copies/$path", $first, qq{#line 1 "$path"\n}, $text );
}

# The list of calls, with a prefix for some.
sub call_list {
    my ( $prefix, @chosen ) = @_;
    my %renamed = map { $_->{number} => 1 } @chosen;
    return slurp('abi/syscalls.h') =~ s/(SYSCALL\s*[(]\s*(\w+)\s*,\s*)/$renamed{$2} ? "$1$prefix" : $1/ger;
}

sub write_call_headers {
    my %number = map { $_->{name} => $_->{number} } grep { $_->{course} || !$_->{shared} } @calls;
    update( 'include/syscall.h', "#pragma once\n", map { "#define SYS_$_ $number{$_}\n" } sort keys %number );
    update( 'include/abi/syscalls.h', call_list( 'course_', grep { $_->{course} } @calls ) );
    return;
}

sub is_for_programs {
    my ($path) = @_;
    return includes( $path, '(?:user|baton)' );
}

# A header in the root would find the kernel's syscall.h, as a program there would.
sub copy_headers {
    my %wanted = map { $_ => 1 } grep { is_for_programs($_) } glob '*.h';
    unlink map { "$folder/headers/$_" } grep { !$wanted{$_} } map { basename($_) } glob "$folder/headers/*.h";
    update( "headers/$_", qq{#line 1 "$_"\n}, slurp($_) ) for keys %wanted;
    return;
}

my %in_user_mode = map { $_ => 1 } grep { m{\A[^/]+[.]c\z} && is_for_programs($_) } @sources;
my @kernel       = grep { /[.]c\z/ && !$in_user_mode{$_} } @sources;

# From the root, a program would find the kernel's syscall.h before its own.
my @root = sort keys %in_user_mode;
copy( $_, q{}, slurp($_) ) for @root;
my @programs = grep { code_of($_) =~ /\bmain\s*[(]/ } @root;
my %is_program = map { $_ => 1 } @programs;
my @library = ( ( grep { !$is_program{$_} } @root ), grep { is_classic($_) } glob 'user/lib/*.c' );
my @own_boot = grep { -f && ( $is_program{$_} || $_ eq 'user/sh.c' || is_classic($_) ) } qw(init.c sh.c user/init.c user/sh.c);

write_call_headers();
copy_headers();
my $copies = with_records_apart(@kernel);
copy( $_, @{ $copies->{$_} } ) for keys %{$copies};
my $names = take_back_names( \@library, \@programs, @calls );
update( "include/$_", $names->{$_} ) for qw(course-user.h course-names.h);
my %variables = (
    root_sources   => \@root,
    root_programs  => \@programs,
    course_library => \@library,
    course_boot    => \@own_boot,
    shared_calls   => [ map { "$_->{number}:$_->{name}" } grep { $_->{shared} } @calls ],
    renamed        => [ sort keys %{$copies} ],
    %{$names}{qw(private_names headerless)},
);
update( 'course.mk', map { "$_ := @{ $variables{$_} }\n" } sort keys %variables );
print "ok\n";

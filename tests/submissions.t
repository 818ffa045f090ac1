#!/usr/bin/env perl
# However a tree is packed, the same tree is graded; and what cannot be read says why.
use strict;
use warnings;
use feature qw(state);
use Archive::Tar;
use Archive::Tar::Constant qw(SYMLINK HARDLINK);
use Baton::Roster          qw(read_roster);
use Baton::Submission;
use Baton::Test;
use IO::Compress::Zip qw(zip);
use Test::More;

my $reader = Baton::Submission->new( 'syscall', [] );

# Only the kernel, so that packing it is quick.
for my $tree ( map { copy_of_tree($_) } qw(base solved) ) {
    run_program( [qw(rm -r user docs tests tools demos)], dir => $tree );
}
edit( scratch('solved/proc.c'), '#include', "// solved\n#include" );
spew( scratch( 'solved/sched/' . 'long' x 23 . '.c' ), "// new\n" );

sub shell {
    my ($script) = @_;
    my ( $status, $output ) = run_program( [ 'sh', '-ec', $script ], dir => scratch(q{}) );
    die "$script\n$output\n" if $status;
    return;
}

sub kernel_of {
    my ($name) = @_;
    my $tree  = $reader->tree_from( scratch($name) );
    my $files = $tree->{files} or return "$tree->{status}: $tree->{reason}";
    $files = { %{$files}, %{ $tree->{starters} } };
    return join q{}, map { "$_ " . length( $files->{$_}{bytes} ) . "\n" } sort grep { m{\A(?:sched/)?[^/]+[.][chS]\z} } keys %{$files};
}

my $solved = kernel_of('solved');
isnt $solved, kernel_of('base'), 'the solved tree differs from the handout';
is_deeply [ grep { m{\Alabs/|\Ademos/} && !/test[.]c\z/ } keys %{ $reader->tree_from( scratch('solved') )->{files} } ], [],
    'the tree to be built has the tests of the lab, and no solutions';

my $git     = 'git -C repo -c user.name=s -c user.email=s@example.invalid';
my @packings = (
    'A.TAR'       => 'tar --format=pax -cf A.TAR solved',
    'a.tgz'       => 'tar -C solved -czf a.tgz .',
    'a.tbz'       => 'bzip2 -1 <A.TAR >a.tbz',
    'a.tar.xz'    => 'xz -0 <A.TAR >a.tar.xz',
    'a.tar.zst'   => 'zstd -q <A.TAR >a.tar.zst',
    'twice.gz'    => 'gzip <a.tgz >twice.gz',
    'a.zip'       => 'zip -qr a.zip solved',
    'a.7z'        => 'bsdtar --options compression=deflate -acf a.7z solved',
    'accent.zip'  => "cp a.zip accent.zip; echo >r\xc3\xa9sum\xc3\xa9; LC_ALL=C.UTF-8 zip -q accent.zip r*sum*",
    'latin.tar'   => "echo >caf\xe9; tar --format=gnu -cf latin.tar solved caf*",
    'latin.zip'   => 'cp a.zip latin.zip; LC_ALL=C zip -q latin.zip caf*',
    'wide.zip'    => 'zip -qr -fz wide.zip solved',
    'nested.zip'  => 'echo notes >notes.txt; zip -q nested.zip a.tgz notes.txt',
    'moodle'      => 'mkdir moodle; cp nested.zip moodle',
    'crlf.zip'    => 'cd solved; zip -qrl ../crlf.zip .',
    'mac.zip'     => 'mkdir -p mac/__MACOSX/b; cp -R solved mac/b; echo x | tee mac/b/._proc.c >mac/__MACOSX/b/proc.c; zip -qr mac.zip mac',
    'two.tar'     => 'tar -cf two.tar base solved',
    'same.tar'    => 'cp -R solved again; tar -cf same.tar again solved',
    'inside'      => 'cp -R base inside; cp -R solved inside/mine',
    'beside.tar'  => 'tar -cf beside.tar base a.zip',
    'a.bundle'    => "cp -R base repo; $git init -q; $git add -A; $git commit -qm 1; cp -R solved/. repo; "
        . "printf '\\0' >repo/report.pdf; echo >>repo/Makefile; $git add -A; $git commit -qm 2; $git bundle create -q ../a.bundle --all",
    'git.patch'   => "$git diff --binary HEAD^ >git.patch",
    'with.tar'    => 'tar -cf with.tar git.patch -C solved proc.c',
    'bare.patch'  => "$git diff --no-prefix HEAD^ >bare.patch",
    'mail.patch'  => "$git format-patch -1 --stdout >mail.patch",
    'deep.diff'   => 'diff -ruN ./base ./solved >deep.diff || true',
    'utf16.patch' => q{perl -MEncode -0777 -pe 's/\n/\r\n/g; $_ = encode("UTF-16", $_)' git.patch >utf16.patch},
);
while ( my ( $name, $script ) = splice @packings, 0, 2 ) {
    shell($script);
    is kernel_of($name), $solved, $name;
}

sub tar_with {
    my ( $name, @entry ) = @_;
    my $tar = Archive::Tar->new;
    $tar->add_data( 'proc.c', 'x' );
    $tar->add_data(@entry);
    return $tar->write( scratch($name) );
}
tar_with( 'up.tar',   'a/../../x', 'x' );
tar_with( 'link.tar', 'a/x',       q{}, { type => SYMLINK,  linkname => '../../x' } );
tar_with( 'hard.tar', 'x',         q{}, { type => HARDLINK, linkname => scratch('notes.txt') } );
tar_with( 'deep.tar', 'a/' x 40 . 'x', 'x' );
zip( \'x' => scratch('root.zip'), Name => scratch('x'), CanonicalName => 0 );
zip( \( 'x' x 1e6 ) => \my $small, Name => 'proc.c', Stream => 0 );
spew( scratch('liar.zip'), $small =~ s/\Q${\ pack 'V', 1e6 }\E/pack 'V', 9/ger );
shell(<<'SH');
head -c 9000 a.tgz >cut.tgz; head -c 9000 a.zip >cut.zip; : >empty.zip
echo '// more' >>again/proc.c; tar -cf both.tar again solved
cp a.zip onion; for i in 1 2 3 4 5; do tar -cf next onion; mv next onion; done
(cd solved; zip -q ../flat.zip *)
head -c 270000000 /dev/zero | zip -q1 huge.zip -
zip -q -P secret locked.zip notes.txt
sed 's/^ #include/ #exclude/' git.patch >stale.patch
head -c 10000000 /dev/zero | zstd -q >zeros; for i in $(seq 27); do cat zeros; done >bomb.zst
SH
my %refusals = (
    'up.tar'      => 'path outside',
    'root.zip'    => 'path outside',
    'link.tar'    => 'link that leads outside',
    'hard.tar'    => 'link that leads outside',
    'deep.tar'    => 'folders more than 32 deep',
    'onion'       => 'archives more than 5 deep',
    'huge.zip'    => 'more than 256 MiB',
    'bomb.zst'    => 'more than 256 MiB',
    'liar.zip'    => 'damaged',
    'cut.tgz'     => 'damaged',
    'cut.zip'     => 'damaged',
    'empty.zip'   => 'no kernel',
    'flat.zip'    => 'not a whole kernel',
    'locked.zip'  => 'password',
    'stale.patch' => 'does not apply',
);
like kernel_of($_), qr/\Aunreadable: .*$refusals{$_}/, "$_ is refused" for sort keys %refusals;
like kernel_of('both.tar'), qr{\Aambiguous: .*both.tar/again, both.tar/solved}, 'two changed trees are ambiguous';

shell(<<'SH');
mkdir -p 'class/Jo Lee_7_assignsubmission_file_' class/__MACOSX class/linker unpacked; cd class
mkdir 'Jo Lee_7_assignsubmission_file_/build'; ln -s /nowhere Jo*/build/
cp ../a.zip Jo*/; cp ../a.tgz ann_LATE_12_34_lab.tgz; echo >ann_12_35_notes.txt; cp ../a.zip bo_5_6_x.zip
ln -s ../../../notes.txt linker/x; cd ..; zip -qry class.zip class
SH
my @roster = read_roster( scratch('class.zip'), scratch('unpacked') );
is_deeply [ map { join q{|}, map { $_ // q{} } @{$_}{qw(student id late)}, scalar @{ $_->{paths} } } @roster ],
    [ 'Jo Lee|7||1', 'ann|12|yes|2', 'bo|5|no|1', '|||0' ], "a bulk download gives each student's name, id, lateness and files";
like $roster[3]{fault}, qr/link that leads outside/, '... and a fault in it is one student\'s';
is kernel_of('unpacked/class/Jo Lee_7_assignsubmission_file_'), $solved, '... while the rest can be read';

# Returns a row for each student in a download of some files: who, and how many files.
sub rows_for {
    my (%files) = @_;
    my $tar = Archive::Tar->new;
    $tar->add_data( $_, $files{$_} ) for sort keys %files;
    $tar->write( scratch('rows.tar') );
    state $count;
    mkdir my $folder = scratch( 'rows-' . ++$count );
    return [ map { join q{|}, map { $_ // q{} } @{$_}{qw(student id late)}, scalar @{ $_->{paths} } } read_roster( scratch('rows.tar'), $folder ) ];
}
sub files { my @names = @_; return map { $_ => 'x' } @names }

is_deeply rows_for( files( @{$_} ) ), [ ('|||1') x 2 ], "@{$_} are two students"
    for [qw(lab1_2026_1001_a.zip lab1_2026_1002_b.zip)], [qw(hw_1_1001_a.zip hw_1_1002_b.zip)], [qw(lab1_2026_1001_a.zip lab1_2026_1002_b.pdf)];
is_deeply rows_for( files(qw(ann_1_2_a.zip ann_1_3_b.zip bo_4_text.html lab1_2026_1001_a.zip lab1_2026_1002_b.zip)) ),
    [ 'ann|1|no|2', 'bo|4|no|1', '|||1', '|||1' ], '... even among real Canvas names';
is_deeply rows_for( files(qw(LATE_anon_12345_7_a.zip LATE_anon_12345_8_b.pdf LATE_anon_Zx9Qp_9_a.zip anon_aB3dE_10_a.zip)) ),
    [ '|12345|yes|2', '|Zx9Qp|yes|1', '|aB3dE|no|1' ], "Canvas's anonymous names";
is_deeply rows_for( files(qw(ann_1_2_fs.img bo/fs.img build/a.zip cy.img)) ), [ 'ann|1|no|1', ('|||1') x 3 ],
    'a student who hands in only a disk image has a row';
my ( $first, $second ) = map { "Lab_1_jo_lee_attempt_2026-10-0$_-09-30-00" } 1, 2;
is_deeply rows_for(
    files( "${first}_a.zip", "${second}_a.zip", "${second}_b.pdf", 'Lab_1_kim_attempt_2026-10-01-10-00-00.txt' ),
    map { ( "$_.txt" => "Name: Jo Lee (jo_lee)\r\nAssignment: Lab_1\r\n" ) } $first, $second
    ),
    [ 'Jo Lee|jo_lee||2', '|kim||1' ], "Blackboard's receipts give the name, and the last attempt counts";
done_testing;

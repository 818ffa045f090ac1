#!/usr/bin/env perl
# dist.pl tarball|gradescope: packs the tree for students, or for Gradescope.
use strict;
use warnings;
use FindBin;
use lib "$FindBin::Bin/lib";
use Archive::Tar;
use Baton::Rubric     qw(read_rubric);
use Baton::Tree       qw(read_tree);
use Baton::Util       qw(slurp setting root output_dir);
use IO::Compress::Zip qw($ZipError);

my $folder = output_dir();
my $files  = read_tree( root() );

sub leave_out_solutions {
    delete @{$files}{ grep { m{\Alabs/.*/solution} } keys %{$files} };
    return;
}

sub tarball {
    my $tar = Archive::Tar->new;
    leave_out_solutions() if setting( HANDOUT => 0 );
    for my $name ( sort keys %{$files} ) {
        my $mode = oct( $files->{$name}{executable} ? 755 : 644 );
        $tar->add_data( "baton/$name", $files->{$name}{bytes},
            { mode => $mode, uid => 0, gid => 0, uname => 'root', gname => 'root' } );
    }
    $tar->write( "$folder/baton.tar.gz", COMPRESS_GZIP ) or die $tar->error, "\n";
    return "$folder/baton.tar.gz";
}

# Gradescope unpacks this in source/, and runs the two scripts at its root.
sub gradescope {
    my $lab    = setting( LAB    => q{} );
    my $rubric = setting( RUBRIC => $lab ? "labs/$lab/rubric.txt" : 'tests/rubric.txt' );
    read_rubric($rubric);    # better to hear of a mistake now
    leave_out_solutions();
    my %entries = (
        ( map { ( "baton/$_" => $files->{$_} ) } keys %{$files} ),
        ( map { $_ => $files->{"tools/gradescope/$_"} } qw(setup.sh run_autograder) ),
        'rubric.txt' => { bytes => slurp($rubric) },
        'lab.txt'    => { bytes => "$lab\n" },
    );
    my $zip;
    for my $name ( sort keys %entries ) {
        my $mode   = oct( $entries{$name}{executable} ? 100_755 : 100_644 );
        my @header = ( Name => $name, ExtAttr => $mode << 16, Stream => 0 );
        if ($zip) { $zip->newStream(@header) }
        else { $zip = IO::Compress::Zip->new( "$folder/autograder.zip", @header ) or die "$ZipError\n" }
        $zip->print( $entries{$name}{bytes} );
    }
    $zip->close or die "$ZipError\n";
    return "$folder/autograder.zip";
}

print 'wrote ', ( $ARGV[0] eq 'gradescope' ? gradescope() : tarball() ), "\n";

//! Several inputs, folders, and plans that would lose a file.

use snugjpeg_testkit::{Picture, decode};

use crate::files::{self, scene};
use crate::support::Folder;

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    for threads in [1, 3] {
        let folder = Folder::new();
        let names: Vec<String> = (1..=12).map(|width| format!("{width}.png")).collect();
        for (width, name) in (1..).zip(&names) {
            folder.write(name, files::png(&Picture::scene(width, 9, 1), &[]));
        }
        folder.write("5.png", "damaged");
        let run = folder
            .run(&format!("encode {} -o new/out --json --threads {threads}", names.join(" ")));
        let run = run.fails(1, "error: 5.png: ");
        assert_eq!((run.stderr.lines().count(), run.json_lines().len()), (1, 12));
        for (width, report) in (1..).zip(run.json_lines()) {
            assert_eq!(report["input"], format!("{width}.png"));
            assert_eq!(report["error"].is_string(), width == 5);
            if let Some(output) = report["output"].as_str() {
                assert_eq!(decode(&folder.read(output)).width, width);
            }
        }
        assert_eq!(folder.list("new/out").len(), 11);
    }
}

#[test]
fn a_folder_is_mirrored_without_its_other_files() {
    let (folder, ppm) = (Folder::new(), files::ppm(&scene()));
    for name in [
        "in/a.ppm",
        "in/b.v2.txt",
        "in/deep/a.PPM",
        "in/frame.001",
        "in/frame.002",
        "in/.hidden.ppm",
    ] {
        folder.write(name, &ppm);
    }
    folder.write("in/a.xmp", "<?xml version='1.0'?>").write("in/notes.txt", "hello");
    // The second time, the output folder is inside the input and full of pictures.
    for _ in 0..2 {
        let run = folder.run("encode in -o in/out").fails(0, "notes.txt: skipped");
        assert_eq!((run.text().lines().count(), run.stderr.lines().count()), (5, 2));
        assert_eq!(
            folder.list("in/out"),
            ["a.jpg", "b.v2.jpg", "deep", "frame.001.jpg", "frame.002.jpg"]
        );
        assert_eq!(folder.list("in/out/deep"), ["a.jpg"]);
    }
}

#[test]
fn an_unreadable_picture_in_a_folder_is_a_failure() {
    let folder = Folder::new();
    folder
        .write("in/a.heic", b"\0\0\0\x10ftypheic\0\0\0\0")
        .write("in/a.ppm", files::ppm(&scene()))
        .write("in/b.png", "");
    folder.run("encode in -o out").fails(1, "a.heic: HEIC").fails(1, "b.png: the file is empty");
    assert_eq!(folder.list("out"), ["a.jpg"]);
    folder.write("text/notes.txt", "hello").run("encode text -o out").fails(1, "no pictures");
}

#[test]
fn one_input_goes_into_a_folder_that_exists_or_ends_in_a_slash() {
    let folder = Folder::new();
    folder.write("a.ppm", files::ppm(&scene())).run("encode a.ppm -o new/").succeeds();
    folder.run("encode a.ppm -o .").succeeds();
    assert_eq!(folder.read("new/a.jpg"), folder.read("a.jpg"));
    folder.run("encode a.ppm -o absent/a.jpg").fails(1, "cannot write absent/a.jpg");
}

#[test]
fn plans_that_would_lose_a_file_are_refused_before_any_work() {
    let (folder, jpeg) = (Folder::new(), files::jpeg(&scene(), &[]));
    for name in ["first.png", "a.png", "a.jpg", "sub/a.png"] {
        folder.write(name, &jpeg);
    }
    for (line, cause) in [
        ("first.png a.png a.jpg -o out --force", "a.png and a.jpg would both be written"),
        ("first.png a.png sub/a.png -o out", "would both be written"),
        ("a.jpg -o a.jpg", "--force"),
        ("a.jpg -o sub/../a.jpg", "--force"),
        ("first.png a.jpg -o .", "--force"),
        ("first.png a.png -o out.jpg", "must be a folder"),
        ("first.png a.png -o a.jpg", "must be a folder"),
        ("first.png a.png -o -", "must be a folder"),
        ("first.png - -o out", "standard input"),
    ] {
        folder.run(&format!("encode {line}")).fails(2, cause);
        assert_eq!(folder.list(""), ["a.jpg", "a.png", "first.png", "sub"], "{line}");
        assert_eq!(folder.read("a.jpg"), jpeg);
    }
}

#[test]
fn force_writes_over_an_input_and_other_outputs_need_none() {
    let folder = Folder::new();
    folder.write("a.jpg", files::jpeg(&scene(), &[])).write("b.jpg", "old");
    folder.run("encode a.jpg -o b.jpg").succeeds();
    folder.run("encode a.jpg -o a.jpg --force").succeeds();
    assert_eq!(folder.read("a.jpg"), folder.read("b.jpg"));
    folder.write("bad.png", "damaged").run("encode bad.png -o b.jpg").fails(1, "bad.png");
    assert_eq!(folder.read("a.jpg"), folder.read("b.jpg"));
}

#[test]
fn a_picture_in_another_format_is_not_written_over_by_mistake() {
    let (folder, png) = (Folder::new(), files::png(&scene(), &[]));
    folder
        .write("a.png", &png)
        .write("b.png", &png)
        .run("encode -o a.png b.png")
        .fails(2, "another format");
    assert_eq!(folder.read("a.png"), png);
    folder.run("encode -o a.png b.png --force").succeeds();
    assert_eq!(decode(&folder.read("a.png")).width, 37);
}

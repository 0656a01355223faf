//! Links, devices, permissions, limits, signals and terminals.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::thread;

use nix::sys::signal::{Signal, kill};
use nix::sys::stat::Mode;
use nix::unistd::{Pid, mkfifo};
use snugjpeg_testkit::{Picture, decode};

use crate::files::{self, scene};
use crate::support::{Folder, Run, SNUGJPEG};

fn folder_with_picture() -> Folder {
    let folder = Folder::new();
    folder.write("a.ppm", files::ppm(&scene()));
    folder
}

/// Runs a line of shell in which `snugjpeg` is the built command.
fn shell(folder: &Folder, line: &str) -> Run {
    let script = format!("snugjpeg() {{ \"$0\" \"$@\"; }}; {line}");
    Command::new("sh")
        .args(["-c", &script, SNUGJPEG])
        .current_dir(folder.path(""))
        .output()
        .unwrap()
        .into()
}

#[test]
fn permissions_are_the_umask_or_those_of_the_old_file() {
    let folder = folder_with_picture();
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o7777;
    shell(&folder, "umask 027; snugjpeg encode a.ppm -o a.jpg").succeeds();
    assert_eq!(mode("a.jpg"), 0o640);
    fs::set_permissions(folder.path("a.jpg"), Permissions::from_mode(0o604)).unwrap();
    shell(&folder, "umask 027; snugjpeg encode a.ppm -o a.jpg").succeeds();
    assert_eq!(mode("a.jpg"), 0o604);
}

#[test]
fn a_link_is_written_through() {
    let folder = folder_with_picture();
    folder.write("sub/keep", "");
    symlink("../target.jpg", folder.path("sub/link.jpg")).unwrap();
    // The target is absent at first, and then exists.
    for _ in 0..2 {
        folder.run("encode a.ppm -o sub/link.jpg").succeeds();
        assert!(folder.path("sub/link.jpg").is_symlink());
        assert_eq!(decode(&folder.read("target.jpg")).width, 37);
    }
    symlink("loop.jpg", folder.path("loop.jpg")).unwrap();
    folder.run("encode a.ppm -o loop.jpg").fails(1, "symbolic links");
}

#[test]
fn an_input_is_recognised_by_any_name() {
    let folder = folder_with_picture();
    let original = folder.write("b.ppm", folder.read("a.ppm")).write("out/keep", "").read("a.ppm");
    symlink("a.ppm", folder.path("soft.jpg")).unwrap();
    symlink(".", folder.path("here")).unwrap();
    fs::hard_link(folder.path("a.ppm"), folder.path("hard.jpg")).unwrap();
    for line in [
        "a.ppm -o soft.jpg",
        "soft.jpg -o a.ppm",
        "a.ppm -o hard.jpg",
        "a.ppm -o here/a.ppm",
        "- -o a.ppm < a.ppm",
    ] {
        shell(&folder, &format!("snugjpeg encode {line}")).fails(2, "--force");
    }
    shell(&folder, "snugjpeg encode a.ppm -o - --force >> a.ppm")
        .fails(2, "standard output is the input");
    symlink("../a.ppm", folder.path("out/b.jpg")).unwrap();
    folder.run("encode a.ppm b.ppm -o out --force").fails(2, "over the input a.ppm");
    symlink("../here/out/b.jpg", folder.path("out/a.jpg")).unwrap();
    folder.run("encode a.ppm b.ppm -o out --force").fails(2, "would both be written");
    assert_eq!(folder.read("a.ppm"), original);
}

#[test]
fn pipes_and_devices_are_written_to_and_not_replaced() {
    let folder = folder_with_picture();
    let expected = folder.run("encode a.ppm -o -").succeeds().stdout;
    let pipe = folder.path("pipe");
    mkfifo(&pipe, Mode::S_IRWXU).unwrap();
    let reader = thread::spawn(move || fs::read(pipe).unwrap());
    folder.run("encode a.ppm -o pipe").succeeds();
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());
    assert_eq!(reader.join().unwrap(), expected);

    assert_eq!(folder.run("encode a.ppm -o /dev/stdout").succeeds().stdout, expected);
    shell(&folder, "snugjpeg encode a.ppm -o same.jpg > same.jpg").succeeds();
    assert_eq!(folder.read("same.jpg"), expected);
    // A pipe in a folder would block whoever opened it.
    folder.run("encode . -o out").fails(0, "pipe: skipped");
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::new();
    folder.write("a.ppm", files::ppm(&Picture::noise(128, 128, 1))).write("old.jpg", "old");
    for output in ["old.jpg", "new.jpg"] {
        shell(&folder, &format!("ulimit -f 2; snugjpeg encode a.ppm -o {output}"))
            .fails(1, "cannot write");
        assert_eq!(folder.list(""), ["a.ppm", "old.jpg"]);
        assert_eq!(folder.read("old.jpg"), b"old");
    }
    if cfg!(target_os = "linux") {
        shell(&folder, "snugjpeg encode a.ppm -o - > /dev/full").fails(1, "No space left");
        shell(&folder, "snugjpeg bound 8x8 > /dev/full").fails(1, "No space left");
    }
}

#[test]
fn an_interrupt_leaves_each_file_old_or_whole() {
    let ppm = files::ppm(&Picture::noise(64, 64, 1));
    for signal in [Signal::SIGINT, Signal::SIGTERM].repeat(5) {
        let folder = Folder::new();
        let mut args: Vec<String> = (0..60).map(|index| format!("{index}.ppm")).collect();
        for index in 0..60 {
            folder.write(format!("{index}.ppm"), &ppm).write(format!("out/{index}.jpg"), "old");
        }
        // The last input never arrives, so the command cannot end before the signal.
        mkfifo(&folder.path("never"), Mode::S_IRWXU).unwrap();
        args.extend(["never", "-o", "out", "--threads", "2"].map(String::from));
        let mut child = folder.command(["encode"]).args(args).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        lines.next().unwrap().unwrap();
        let pid = Pid::from_raw(child.id().cast_signed());
        kill(pid, signal).unwrap();
        // A test that runs in the background inherits an ignored SIGINT.
        kill(pid, Signal::SIGTERM).unwrap();
        assert!(child.wait().unwrap().signal().is_some());

        let (names, whole) = (folder.list("out"), folder.read("out/0.jpg"));
        assert_eq!((names.len(), decode(&whole).width), (60, 64), "{names:?}");
        assert!(
            names
                .iter()
                .map(|name| folder.read(format!("out/{name}")))
                .all(|file| file == b"old" || file == whole)
        );
    }
}

#[test]
fn a_closed_pipe_loses_no_file() {
    let folder = folder_with_picture();
    folder.write("b.ppm", folder.read("a.ppm"));
    let run = |line: &str| {
        let (_, writer) = std::io::pipe().unwrap();
        Run::from(folder.command(line.split(' ')).stdout(writer).output().unwrap())
    };
    run("encode a.ppm b.ppm -o out").succeeds();
    assert_eq!(folder.list("out"), ["a.jpg", "b.jpg"]);
    for line in ["bound 8x8", "completions bash", "--help"] {
        run(line).succeeds();
    }
}

#[cfg(target_os = "linux")]
#[test]
fn huge_claims_fail_cleanly_under_a_memory_cap() {
    let folder = Folder::new();
    for (side, cause) in [(30_000, "--max-pixels"), (20_000, "not enough memory")] {
        for file in crate::unreadable::claiming(side) {
            // With this option even PNM is read whole.
            let run = shell(
                folder.write("huge", file),
                "ulimit -v 150000; snugjpeg encode huge -o out.jpg --optimize",
            );
            assert_eq!(run.fails(1, cause).stderr.lines().count(), 1);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_ppm_larger_than_memory_is_encoded() {
    let line = "ulimit -v 60000; (echo P6 6000 6000 255; head -c 108000000 /dev/zero) | snugjpeg encode - -o a.jpg --json";
    assert_eq!(shell(&Folder::new(), line).succeeds().json()["height"], 6000);
}

#[cfg(target_os = "linux")]
#[test]
fn memory_must_hold_the_file_but_not_its_bound() {
    let line = "ulimit -v 100000; head -c 36000000 /dev/zero | snugjpeg encode - -o a.jpg --raw gray --size 6000x6000 -q 100 --json";
    assert!(
        shell(&Folder::new(), line).succeeds().json()["max_bytes"].as_u64().unwrap() > 110_000_000
    );
}

#[test]
fn names_cannot_send_control_codes() {
    let folder = Folder::new();
    let name = "a\x1b[2J\n\u{9b}\x7f\u{202e}é";
    folder
        .write(format!("in/{name}.ppm"), files::ppm(&scene()))
        .write(format!("in/{name}2.png"), "damaged");
    let runs = [
        folder.run("encode in -o out").fails(1, "é2.png"),
        folder.run("encode in -o out --json"),
        Run::from(folder.command(["encode", &format!("--{name}")]).output().unwrap())
            .fails(2, "unexpected"),
    ];
    for run in &runs {
        let is_safe = |character: char| {
            character == '\n' || !character.is_control() && character != '\u{202e}'
        };
        assert!(run.text().chars().chain(run.stderr.chars()).all(is_safe), "{run:?}");
    }
    assert_eq!((runs[0].text().lines().count(), runs[0].stderr.lines().count()), (1, 1));
    assert_eq!(runs[1].json_lines()[0]["output"], format!("out/{name}.jpg"));
}

#[cfg(target_os = "linux")]
#[test]
fn names_need_not_be_utf_8() {
    let folder = Folder::new();
    folder.write(OsStr::from_bytes(b"in/caf\xe9.ppm"), files::ppm(&scene()));
    assert!(
        folder
            .run("encode in -o out")
            .succeeds()
            .text()
            .starts_with("in/caf\\xe9.ppm -> out/caf\\xe9.jpg")
    );
    assert_eq!(
        folder.run("encode in -o out --json").succeeds().json()["input"],
        "in/caf\u{fffd}.ppm"
    );
    assert_eq!(decode(&folder.read(OsStr::from_bytes(b"out/caf\xe9.jpg"))).width, 37);
}

#[test]
fn a_terminal_gets_a_progress_bar_and_no_binary() {
    let folder = folder_with_picture();
    folder.write("b.ppm", folder.read("a.ppm"));
    let terminal = nix::pty::openpty(None, None).unwrap();
    let command = |line: &str| folder.command(line.split(' '));
    let end = || terminal.slave.try_clone().unwrap();
    Run::from(command("encode a.ppm -o -").stdout(end()).output().unwrap()).fails(2, "terminal");
    Run::from(command("encode - -o a.jpg").stdin(end()).output().unwrap()).fails(2, "terminal");
    Run::from(command("encode a.ppm -o /dev/stdin").stdin(end()).output().unwrap())
        .fails(1, "terminal");

    assert!(
        command("encode a.ppm b.ppm -o out")
            .env("TERM", "xterm")
            .stderr(end())
            .status()
            .unwrap()
            .success()
    );
    drop(terminal.slave);
    let mut shown = Vec::new();
    // Linux ends a terminal's output with an error.
    let _ = File::from(terminal.master).read_to_end(&mut shown);
    assert!(String::from_utf8(shown).unwrap().contains("0/2"));
}

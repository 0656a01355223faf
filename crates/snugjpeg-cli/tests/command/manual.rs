//! The manual shows what the command prints.

use crate::support::Folder;

#[test]
fn the_transcripts_in_the_manual_are_true() {
    let manual = include_str!("../../../../docs/command.md");
    let folder = Folder::new();
    folder.write("testdata/sample.png", include_bytes!("../../../../testdata/sample.png"));
    let transcripts: Vec<&str> = manual.split("```console\n$ snugjpeg ").skip(1).collect();
    assert!(!transcripts.is_empty());
    for transcript in transcripts {
        let (line, shown) = transcript.split("```").next().unwrap().split_once('\n').unwrap();
        assert_eq!(folder.run(line).succeeds().text(), shown, "docs/command.md is out of date");
    }
}

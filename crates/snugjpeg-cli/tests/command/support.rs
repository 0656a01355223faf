//! Running the command in a folder of its own.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use snugjpeg_testkit::{Picture, decode, libjpeg, max_difference};
use tempfile::TempDir;

pub const SNUGJPEG: &str = env!("CARGO_BIN_EXE_snugjpeg");

/// Options under which a JPEG stays within [`CODING_ERROR`] of its pixels.
pub const FAITHFUL: &str = "-q 100 --subsampling 444";
pub const CODING_ERROR: u8 = 5;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
        self
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in a subfolder, hidden ones too, in order.
    pub fn list(&self, subfolder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(subfolder)).unwrap();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
        let mut command = Command::new(SNUGJPEG);
        command.args(args).current_dir(self.0.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs the command with arguments that are separated by spaces.
    pub fn run(&self, line: &str) -> Run {
        self.command(line.split_whitespace()).output().unwrap().into()
    }

    pub fn run_with_stdin(&self, line: &str, stdin: &[u8]) -> Run {
        let mut child =
            self.command(line.split_whitespace()).stdin(Stdio::piped()).spawn().unwrap();
        // The command may refuse without reading.
        let _ = child.stdin.take().unwrap().write_all(stdin);
        child.wait_with_output().unwrap().into()
    }
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    /// Success with no message.
    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!((self.status, self.stderr.as_str()), (Some(0), ""));
        self
    }

    #[track_caller]
    pub fn fails(self, status: i32, cause: &str) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        assert!(self.stderr.contains(cause), "{cause:?} is not in {:?}", self.stderr);
        self
    }

    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

/// What the command made of one file.
pub struct Encoded {
    pub jpeg: Vec<u8>,
    pub report: Value,
    pub stderr: String,
}

/// Encodes a file, whose name gives no hint of its format, at the best quality.
#[track_caller]
pub fn encode(file: &[u8], options: &str) -> Encoded {
    let folder = Folder::new();
    let run = folder
        .write("input.dat", file)
        .run(&format!("encode input.dat -o out.jpg --json {FAITHFUL} {options}"));
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    let (jpeg, report) = (folder.read("out.jpg"), run.json());
    assert_eq!(report["bytes"], jpeg.len());
    assert!(report["max_bytes"].as_u64().unwrap() >= jpeg.len() as u64);
    assert_eq!(report["warnings"].as_array().unwrap().len(), run.stderr.lines().count());
    Encoded { jpeg, report, stderr: run.stderr }
}

impl Encoded {
    #[track_caller]
    pub fn is_quiet(&self) -> &Self {
        assert_eq!(self.stderr, "");
        self
    }

    #[track_caller]
    pub fn warns(&self, text: &str) -> &Self {
        assert!(
            self.stderr.starts_with("warning: input.dat: ") && self.stderr.contains(text),
            "{:?}",
            self.stderr
        );
        self
    }

    /// Checks the samples, and with their count the number of components.
    #[track_caller]
    pub fn has_samples(&self, expected: &[u8]) -> &Self {
        let difference = max_difference(expected, &decode(&self.jpeg).samples);
        assert!(difference <= CODING_ERROR, "a sample is off by {difference}");
        self
    }

    #[track_caller]
    pub fn shows(&self, picture: &Picture) -> &Self {
        let decoded = decode(&self.jpeg);
        assert_eq!((decoded.width, decoded.height), (picture.width, picture.height));
        self.has_samples(picture.rgb())
    }

    /// The rest of each segment with this marker and prefix.
    pub fn segments(&self, marker: u8, prefix: &[u8]) -> Vec<Vec<u8>> {
        let segments =
            libjpeg::segments(&self.jpeg).into_iter().filter(|(found, _)| *found == marker);
        segments.filter_map(|(_, payload)| payload.strip_prefix(prefix).map(Vec::from)).collect()
    }

    pub fn profile(&self) -> Option<Vec<u8>> {
        let chunks = self.segments(0xe2, b"ICC_PROFILE\0");
        (!chunks.is_empty()).then(|| chunks.iter().flat_map(|chunk| &chunk[2..]).copied().collect())
    }

    pub fn exif(&self) -> Option<exif::Exif> {
        self.segments(0xe1, b"Exif\0\0")
            .pop()
            .map(|tiff| exif::Reader::new().read_raw(tiff).unwrap())
    }

    pub fn xmp(&self) -> Option<String> {
        self.segments(0xe1, b"http://ns.adobe.com/xap/1.0/\0")
            .pop()
            .map(|xmp| String::from_utf8(xmp).unwrap())
    }

    /// JFIF's unit, and its density across and down.
    pub fn density(&self) -> (u8, u16, u16) {
        let jfif = &self.segments(0xe0, b"JFIF\0")[0];
        (jfif[2], u16::from_be_bytes([jfif[3], jfif[4]]), u16::from_be_bytes([jfif[5], jfif[6]]))
    }
}

/// Checks that a file gets status 1, no output, and one line with its name and the cause.
#[track_caller]
pub fn assert_refused(file: &[u8], options: &str, cause: &str) {
    let folder = Folder::new();
    let run = folder
        .write("input.dat", file)
        .run(&format!("encode input.dat -o out.jpg {options}"))
        .fails(1, cause);
    assert!(
        run.stderr.starts_with("error: input.dat: ") && run.stderr.lines().count() == 1,
        "{:?}",
        run.stderr
    );
    assert_eq!(run.text(), "");
    assert_eq!(folder.list(""), ["input.dat"]);
}

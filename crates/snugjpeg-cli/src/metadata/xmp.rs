//! XMP repeats some of Exif's tags as XML. They are edited as text, so that the rest stays as it
//! is.

use image::metadata::Orientation;
use memchr::memmem;

/// The places of the digit in `tiff:Orientation="6"` and `<tiff:Orientation>6<`.
fn orientation_digits(xmp: &[u8]) -> Vec<usize> {
    const NAME: &[u8] = b"tiff:Orientation";
    let digit_after = |start: usize| {
        let is_syntax = |byte: &&u8| byte.is_ascii_whitespace() || b"=\"'>".contains(byte);
        let place =
            start + NAME.len() + xmp[start + NAME.len()..].iter().take_while(is_syntax).count();
        matches!(xmp[place..], [b'1'..=b'8', next, ..] if !next.is_ascii_digit()).then_some(place)
    };
    memmem::find_iter(xmp, NAME).filter_map(digit_after).collect()
}

pub fn orientation(xmp: &[u8]) -> Option<Orientation> {
    Orientation::from_exif(xmp[*orientation_digits(xmp).first()?] - b'0')
}

/// Records that the pixels have been turned, so that no viewer turns them again.
pub fn mark_upright(xmp: &mut Vec<u8>, sides_swapped: bool) {
    for place in orientation_digits(xmp) {
        xmp[place] = b'1';
    }
    if sides_swapped && let Ok(text) = str::from_utf8(xmp) {
        let pairs = [
            ("tiff:ImageWidth", "tiff:ImageLength"),
            ("tiff:XResolution", "tiff:YResolution"),
            ("exif:PixelXDimension", "exif:PixelYDimension"),
        ];
        let swap_names = |text: String, (first, second): (&str, &str)| {
            let parts: Vec<String> =
                text.split(first).map(|part| part.replace(second, first)).collect();
            parts.join(second)
        };
        *xmp = pairs.into_iter().fold(text.to_owned(), swap_names).into_bytes();
    }
}

/// Removes the blank space that editors leave at the end of a packet for it to grow into.
pub fn remove_padding(xmp: &mut Vec<u8>) {
    let end = memmem::rfind(xmp, b"<?xpacket end").unwrap_or(xmp.len());
    xmp.drain(xmp[..end].trim_ascii_end().len()..end);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orientation_is_found_in_both_spellings() {
        let six = Orientation::from_exif(6);
        assert_eq!(orientation(b"<a tiff:Orientation = '6'/>"), six);
        assert_eq!(orientation(b"<tiff:Orientation>\n 6</tiff:Orientation>"), six);
        assert_eq!(orientation(b"<a tiff:Orientation=\"65\"/>"), None);
        assert_eq!(orientation(b"tiff:Orientation"), None);
    }

    #[test]
    fn a_turn_resets_orientation_and_swaps_sides() {
        let mut xmp =
            br#"<a tiff:Orientation="8" tiff:ImageWidth="30" tiff:ImageLength="20"/>"#.to_vec();
        mark_upright(&mut xmp, true);
        assert_eq!(xmp, br#"<a tiff:Orientation="1" tiff:ImageLength="30" tiff:ImageWidth="20"/>"#);
    }
}

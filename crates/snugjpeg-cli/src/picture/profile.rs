//! ICC profiles: checking them, making them from other statements of colour, and applying them.

use moxcms::{
    Chromaticity, CicpProfile, CmsError, ColorPrimaries, ColorProfile, DataColorSpace, Layout,
    LocalizableString, MatrixCoefficients, ProfileText, TransformOptions, WHITE_POINT_D50,
    curve_from_gamma,
};

use super::{Color, Picture};

/// Says why a profile cannot describe pixels of this colour, if it cannot.
pub fn mismatch(profile: &[u8], color: Color) -> Option<String> {
    let claimed_bytes = profile.first_chunk().map_or(0, |len| u32::from_be_bytes(*len) as usize);
    if !(128..=profile.len()).contains(&claimed_bytes) || &profile[36..40] != b"acsp" {
        return Some("is damaged".into());
    }
    let expected = match color {
        Color::Gray => "GRAY",
        Color::Rgb => "RGB",
        Color::Cmyk => "CMYK",
    };
    let found = profile[16..20].trim_ascii();
    (found != expected.as_bytes())
        .then(|| format!("is for {} and not {expected} pixels", found.escape_ascii()))
}

/// What an RGB profile says about neutral colours, for a gray picture that came with one.
pub fn gray_part(profile: &[u8]) -> Option<Vec<u8>> {
    let profile = ColorProfile::new_from_slice(profile).ok()?;
    let is_simple = profile.color_space == DataColorSpace::Rgb && profile.green_trc.is_some();
    is_simple.then(|| encode(profile, Color::Gray, "Gray part of an RGB profile"))?
}

pub fn adobe_rgb() -> Option<Vec<u8>> {
    encode(ColorProfile::new_adobe_rgb(), Color::Rgb, "Compatible with Adobe RGB (1998)")
}

/// A profile for a display gamma, and for the chromaticities of white, red, green and blue.
/// `None` where they amount to sRGB, which viewers assume anyway.
pub fn from_gamma(
    gamma: Option<f32>,
    chromaticities: Option<[[f32; 2]; 4]>,
    color: Color,
) -> Option<Vec<u8>> {
    const SRGB: [[f32; 2]; 4] = [[0.3127, 0.3290], [0.64, 0.33], [0.30, 0.60], [0.15, 0.06]];
    let gamma = gamma.filter(|gamma| (0.1..10.0).contains(gamma) && (gamma - 2.2).abs() > 0.1);
    let chromaticities = chromaticities.filter(|points| {
        let mut coordinates = points.as_flattened().iter().zip(SRGB.as_flattened());
        color == Color::Rgb
            && points.iter().all(|&[x, y]| y > 0.0 && x + y <= 1.001)
            && coordinates.any(|(value, srgb)| (value - srgb).abs() > 0.005)
    });
    if gamma.is_none() && chromaticities.is_none() {
        return None;
    }
    let mut profile = ColorProfile::new_srgb();
    if let Some(gamma) = gamma {
        profile.green_trc = Some(curve_from_gamma(gamma));
    }
    if let Some(points) = chromaticities {
        let [white, red, green, blue] = points.map(|[x, y]| Chromaticity::new(x, y));
        profile.update_rgb_colorimetry(white.to_xyyb(), ColorPrimaries { red, green, blue });
    }
    encode(profile, color, "From PNG gamma and chromaticities")
}

/// A profile for the code points of ITU-T H.273. `None` for sRGB, or with a warning.
pub fn from_code_points(
    primaries: u8,
    transfer: u8,
    color: Color,
    warnings: &mut Vec<String>,
) -> Option<Vec<u8>> {
    const SRGB: (u8, u8) = (1, 13);
    const PERCEPTUAL_QUANTIZER: u8 = 16;
    const HYBRID_LOG_GAMMA: u8 = 18;
    if (primaries, transfer) == SRGB {
        return None;
    }
    if matches!(transfer, PERCEPTUAL_QUANTIZER | HYBRID_LOG_GAMMA) {
        warnings.push(
            "the picture has high dynamic range, which is not tone-mapped; it will look dull"
                .into(),
        );
        return None;
    }
    let convert = || {
        let profile = ColorProfile::new_from_cicp(CicpProfile {
            color_primaries: primaries.try_into().ok()?,
            transfer_characteristics: transfer.try_into().ok()?,
            matrix_coefficients: MatrixCoefficients::Identity,
            full_range: true,
        });
        profile.green_trc.is_some().then(|| encode(profile, color, "From PNG code points"))?
    };
    let profile = convert();
    if profile.is_none() {
        warnings.push(format!(
            "left out: the colour space, whose code points {primaries} and {transfer} are unknown"
        ));
    }
    profile
}

/// Writes a profile of `source`'s primaries, with its green curve for every channel.
fn encode(source: ColorProfile, color: Color, description: &str) -> Option<Vec<u8>> {
    let mut profile = ColorProfile::new_gray_with_gamma(1.0);
    if color == Color::Gray {
        profile.gray_trc = source.green_trc;
    } else {
        profile.color_space = DataColorSpace::Rgb;
        profile.gray_trc = None;
        (profile.red_colorant, profile.green_colorant, profile.blue_colorant) =
            (source.red_colorant, source.green_colorant, source.blue_colorant);
        (profile.red_trc, profile.green_trc, profile.blue_trc) =
            (source.green_trc.clone(), source.green_trc.clone(), source.green_trc);
    }
    // The colorants are already adapted to the connection space's white.
    profile.media_white_point = Some(WHITE_POINT_D50.to_xyzd());
    profile.chromatic_adaptation = None;
    let text = LocalizableString::new("en".into(), "US".into(), description.into());
    profile.description = Some(ProfileText::Localizable(vec![text]));
    let mut bytes = profile.encode().ok()?;
    // The header holds the time of day; 2000-01-01 instead makes each run write the same file.
    bytes.get_mut(24..36)?.copy_from_slice(&[0x07, 0xd0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0]);
    Some(bytes)
}

/// The samples that show an sRGB colour in an RGB or gray profile.
pub fn from_srgb(rgb: [u8; 3], profile: &[u8], color: Color) -> Result<[u8; 3], CmsError> {
    let profile = ColorProfile::new_from_slice(profile)?;
    if color == Color::Gray {
        let levels = srgb_levels(&profile)?;
        return Ok([levels.partition_point(|&level| level < rgb[0]).min(255) as u8; 3]);
    }
    let mut converted = [0; 3];
    ColorProfile::new_srgb()
        .create_transform_8bit(Layout::Rgb, &profile, Layout::Rgb, TransformOptions::default())?
        .transform(&rgb, &mut converted)?;
    Ok(converted)
}

/// The sRGB level of each sample of a gray profile.
fn srgb_levels(profile: &ColorProfile) -> Result<[u8; 256], CmsError> {
    let ramp: [u8; 256] = std::array::from_fn(|level| level as u8);
    let mut rgb = [[0; 3]; 256];
    profile
        .create_transform_8bit(
            Layout::Gray,
            &ColorProfile::new_srgb(),
            Layout::Rgb,
            TransformOptions::default(),
        )?
        .transform(&ramp, rgb.as_flattened_mut())?;
    Ok(rgb.map(|[_, green, _]| green))
}

/// Converts a gray picture, which stays gray, or an opaque one, which becomes RGB.
pub fn to_srgb(picture: &mut Picture, profile: &[u8]) -> Result<(), CmsError> {
    let profile = ColorProfile::new_from_slice(profile)?;
    let channels = picture.channels();
    if picture.color == Color::Gray {
        let levels = srgb_levels(&profile)?;
        picture
            .samples
            .iter_mut()
            .step_by(channels)
            .for_each(|sample| *sample = levels[usize::from(*sample)]);
        return Ok(());
    }
    // The library's name for any four channels.
    let layout = if picture.color == Color::Cmyk { Layout::Rgba } else { Layout::Rgb };
    let transform = profile.create_transform_8bit(
        layout,
        &ColorProfile::new_srgb(),
        Layout::Rgb,
        TransformOptions::default(),
    )?;
    let (width, height) = (picture.size.width as usize, picture.size.height as usize);
    let mut row = vec![0; width * 3];
    for y in 0..height {
        transform
            .transform(&picture.samples[y * width * channels..][..width * channels], &mut row)?;
        picture.samples[y * row.len()..][..row.len()].copy_from_slice(&row);
    }
    picture.samples.truncate(height * row.len());
    picture.color = Color::Rgb;
    Ok(())
}

use fastrand::Rng;

/// The corners of the RGB cube, in the order of television colour bars.
pub const COLOR_BARS: [[u8; 3]; 8] = [
    [255, 255, 255],
    [255, 255, 0],
    [0, 255, 255],
    [0, 255, 0],
    [255, 0, 255],
    [255, 0, 0],
    [0, 0, 255],
    [0, 0, 0],
];

/// An RGB picture. Those made from a seed are the same on every machine.
#[derive(Clone)]
pub struct Picture {
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// Red, green and blue, row by row.
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// Calls `pixel(x, y)` row by row.
    pub fn from_fn(width: u32, height: u32, mut pixel: impl FnMut(u32, u32) -> [u8; 3]) -> Self {
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        let mut pixels = Vec::with_capacity(width as usize * height as usize);
        pixels.extend(places.map(|(x, y)| pixel(x, y)));
        Self { width, height, pixels }
    }

    /// Uniform noise in each channel.
    pub fn noise(width: u32, height: u32, seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        Self::from_fn(width, height, |_, _| [(); 3].map(|()| random.u8(..)))
    }

    /// Eight upright bars of [`COLOR_BARS`].
    pub fn color_bars(width: u32, height: u32) -> Self {
        Self::from_fn(width, height, |x, _| COLOR_BARS[(x * 8 / width) as usize])
    }

    /// A stand-in for a photo: smooth colour, hard edges, and grain of varying strength.
    pub fn scene(width: u32, height: u32, seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let slopes = [(); 4].map(|()| [random.i32(-40..=40), random.i32(-40..=40)]);
        let phase = random.i32(0..4096);
        Self::from_fn(width, height, |x, y| {
            // Triangle waves from 0 to 128.
            let [red, green, blue, grain] = slopes.map(|[across, down]| {
                (((x as i32 * across + y as i32 * down + phase) >> 4 & 255) - 128).abs()
            });
            let patch = ((x + y / 3) / 29 + y / 23) % 3;
            let light = 16 + 48 * patch as i32 + random.i32(-(grain / 8)..=grain / 8);
            [red, green, blue].map(|wave| (wave + light).clamp(0, 255) as u8)
        })
    }

    /// The pixel at a place, or the nearest one on the right or bottom edge.
    pub fn pixel(&self, x: u32, y: u32) -> [u8; 3] {
        let (x, y) = (x.min(self.width - 1), y.min(self.height - 1));
        self.pixels[y as usize * self.width as usize + x as usize]
    }

    /// A part of the picture. Beyond the right and bottom edge it repeats the edge pixel.
    pub fn crop(&self, left: u32, top: u32, width: u32, height: u32) -> Self {
        Self::from_fn(width, height, |x, y| self.pixel(left + x, top + y))
    }

    /// The picture repeated to fill another size.
    pub fn tiled(&self, width: u32, height: u32) -> Self {
        Self::from_fn(width, height, |x, y| self.pixel(x % self.width, y % self.height))
    }

    /// The pixels as packed bytes.
    pub fn rgb(&self) -> &[u8] {
        self.pixels.as_flattened()
    }
}

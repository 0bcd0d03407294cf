//! The places for tiles in a square texture.

use std::sync::{Arc, Mutex};

use crate::control::lock;
use crate::field::TILE;

/// It is free again once this is dropped.
pub struct Slot {
    pub corner: [u32; 2],
    free: Arc<Mutex<Vec<[u32; 2]>>>,
}

impl Drop for Slot {
    fn drop(&mut self) {
        lock(&self.free).push(self.corner);
    }
}

pub struct Slots {
    free: Arc<Mutex<Vec<[u32; 2]>>>,
    across: u32,
}

impl Slots {
    /// For at least so many tiles, if the `longest_side` of a texture allows.
    pub fn new(tiles: usize, longest_side: u32) -> Self {
        let across = ((tiles as f64).sqrt().ceil() as u32).min(longest_side / TILE);
        let free = (0..across * across).rev().map(|slot| [slot % across * TILE, slot / across * TILE]).collect();
        Self { free: Arc::new(Mutex::new(free)), across }
    }

    /// In texels.
    pub fn side(&self) -> u32 {
        self.across * TILE
    }

    pub fn capacity(&self) -> usize {
        (self.across * self.across) as usize
    }

    pub fn free(&self) -> usize {
        lock(&self.free).len()
    }

    pub fn take(&self) -> Option<Slot> {
        lock(&self.free).pop().map(|corner| Slot { corner, free: self.free.clone() })
    }
}

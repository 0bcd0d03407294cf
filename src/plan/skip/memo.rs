//! Remembers the values of a function, for all threads and in bounded memory.

use std::hash::{BuildHasher, Hash};
use std::sync::Mutex;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::control::lock;

/// So many that threads seldom meet.
const SHARDS: usize = 32;
/// Then a shard forgets all.
const MOST_IN_SHARD: usize = 1792;

pub struct Memo<K, V>([Mutex<FxHashMap<K, V>>; SHARDS]);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(std::array::from_fn(|_| Mutex::default()))
    }
}

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    /// Others may read while `make` runs.
    pub fn get(&self, key: K, make: impl FnOnce() -> V) -> V {
        // A map goes by the lowest and the highest bits.
        let shard = &self.0[(FxBuildHasher.hash_one(&key) >> 20) as usize % SHARDS];
        if let Some(value) = lock(shard).get(&key) {
            return value.clone();
        }
        let value = make();
        let mut shard = lock(shard);
        if shard.len() >= MOST_IN_SHARD {
            shard.clear();
        }
        shard.insert(key, value.clone());
        value
    }
}

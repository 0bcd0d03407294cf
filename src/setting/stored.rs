//! How each type of setting stands in a scene file.

use toml::Value;

use crate::number::Decimal;

pub trait Stored {
    fn stored(&self) -> Option<Value>;
}

macro_rules! stored_as {
    ($($kind:ty: |$own:pat_param| $value:expr;)*) => {
        $(impl Stored for $kind {
            fn stored(&self) -> Option<Value> {
                let $own = self;
                Some($value.into())
            }
        })*
    };
}

stored_as! {
    bool: |&is_on| is_on;
    u32: |&count| count;
    u64: |&count| count as i64;
    f64: |&number| number;
    Decimal: |number| number.to_string();
    [Decimal; 2]: |[re, im]| format!("{re},{im}");
    [f64; 2]: |&[re, im]| format!("{},{}", Decimal::from_f64(re), Decimal::from_f64(im));
    [u32; 2]: |[width, height]| format!("{width}x{height}");
}

impl<T: Stored> Stored for Option<T> {
    fn stored(&self) -> Option<Value> {
        self.as_ref()?.stored()
    }
}

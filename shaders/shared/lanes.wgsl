// The number types. F is the float; V, U, I and Mask hold one value for each pixel of an invocation.
// A software adapter gains from four pixels an invocation; a real GPU has lanes enough with one.

#if DOUBLE
alias F = f64;
#else
alias F = f32;
#endif

#if QUAD
alias V = vec4<F>;
alias Single = vec4<f32>;
alias U = vec4<u32>;
alias I = vec4<i32>;
alias Mask = vec4<bool>;
const LANE_X = U(0u, 1u, 0u, 1u);
const LANE_Y = U(0u, 0u, 1u, 1u);
const LANE_SIDE = 2u;
#else
alias V = F;
alias Single = f32;
alias U = u32;
alias I = i32;
alias Mask = bool;
const LANE_X = 0u;
const LANE_Y = 0u;
const LANE_SIDE = 1u;
#endif

alias Complex = array<V, 2>;

// By its bits, since a compiler may assume that comparisons never meet a NaN.
fn is_nan(a: V) -> Mask {
    return (bitcast<U>(Single(a)) & U(0x7fffffffu)) > U(0x7f800000u);
}

// `a`, in a form that keeps a compiler from regrouping the sums on either side of it.
fn opaque(a: V) -> V {
    return select(a, V(0.0), job.steps == 0u);
}

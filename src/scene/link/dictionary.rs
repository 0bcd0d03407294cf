//! What most scene files say, which a link then need not. Stored links are read by it, so it must never change.

pub const DICTIONARY: &str = r##"script = """
fractal {
  orbit [<-3.0,-1.5>,<0.0,1.5>] [x,n] {
    begin {
    loop [0, 200] (|x| > 2) {
      x = x * x + w;
    }
  }
  color [#000000] {
    palette gradient {
    init {
    rule (n > 0) [1] {
"""
[fractal.fractint]
[fractal.parameters]
[color.kalles]
formula = "burning-ship"
formula = "z^2 + c"
julia = "-0.
start = "
converge = 0.0001
escape-radius = 
iterations = 1000
stretch-angle = 
flip-y = true
size = "1920x1080"
antialias = 4
source = "stripes"
blend = "multiply"
blend = "normal"
layers = []
mode = "smooth"
mixing = "srgb"
dither = false
inside = "#000000"
palette = "harbour"
stops = [
    "#0a1230", "#14386e", "#2479ad", "#7fcbd9", "#f6f3e2", "#f8c55c", "#e8772e", "#9c2b3a",
    "#3d1444",
]
mandelscope = 2
size = "1280x720"
antialias = 1
sampling = "adaptive"

[view]
re = "-0.7"
im = "0.1"
span = "1e-"
rotate = 0.0
flip-y = false
stretch = 1.0

[fractal]
formula = "mandelbrot"
power = 2

[color]
mode = "balanced"
density = 1.0
offset = 0.0
outline = 0.0
relief = 0.0
light = 0.0
light-angle = 135.0
light-height = 40.0
highlight = 0.3
mixing = "oklab"
dither = true
stripes = 5
memory = 64.0
trap-center = "0,0"
trap-size = 0.5
palette = "solstice"
stops = [
    "#0b1038", "#173f8f", "#1f8fc4", "#7fe0dc", "#f9f1d2", "#ffc23d", "#f0641e", "#b3164b",
    "#4b1263",
]

[[color.layers]]
source = "ripples"
blend = "overlay"
opacity = 0.45
density = 1.0
offset = 0.0
palette = "silver"
stops = [
    "#000000", "#808080", "#ffffff", "#808080",
]
"##;

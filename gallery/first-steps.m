// The Mandelbrot set. Change anything:
// the picture follows as you type.
fractal {
  orbit [<-3.9,-1.5>,<-0.9,1.5>] [x,n] {
    loop [0, 500] (|x| > 100) {
      x = x * x + w;
    }
  }
  color [#000000] {
    palette sky {
      [#0A1230 > #2479AD, 60];
      [#2479AD > #F6F3E2, 60];
      [#F6F3E2 > #E8772E, 60];
      [#E8772E > #0A1230, 60];
    }
    init {
      smooth = n - log(log(|x|)) / log(2);
    }
    rule (n > 0) [1] {
      sky[60 * log(1 + abs(smooth))]
    }
  }
}

// The Celtic set folds the real part after squaring. Like any formula with folds, it zooms without limit.
fractal {
  orbit [<-5.2,-2>,<-1.2,2>] [x,n] {
    loop [0, 1000] (|x| > 50) {
      next = x * x;
      x = <abs(re(next)), im(next)> + w;
    }
  }
  color [#000000] {
    palette moss {
      [#0B1A12 > #4F8A3A, 60];
      [#4F8A3A > #F6F1B8, 50];
      [#F6F1B8 > #8A5A2E, 50];
      [#8A5A2E > #0B1A12, 50];
    }
    init {
      smooth = n - log(log(|x|) / log(50)) / log(2);
    }
    rule (n > 0) [1] { moss[65 * log(smooth / 2)] }
  }
}

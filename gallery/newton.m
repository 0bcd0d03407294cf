// Newton's method for x^3 = 1, coloured by the root that each point reaches.
fractal {
  orbit [<-1.6,-1.6>,<1.6,1.6>] [x,n,step] {
    begin {
      x = w;
    }
    loop [0, 200] (|step| < 0.001) {
      step = (x ^ 3 - 1) / (3 * x ^ 2);
      x = x - step;
    }
  }
  color [#000000] {
    init {
      // The step squares each time, so its size smooths the count.
      smooth = n - log(log(|step|) / log(0.001)) / log(2);
      glow = 1.15 * exp(-smooth / 11);
      turn = <x>;
    }
    rule (n > 0) [1] {
      glow * (0.72 + 0.42 * cos(turn - 0.4)),
      glow * (0.66 + 0.30 * cos(turn - 1.7)),
      glow * (0.70 + 0.45 * cos(turn + 2.9))
    }
  }
}

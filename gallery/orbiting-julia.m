// Animated: the constant travels round the edge of the main cardioid. Press Play.
fractal {
  orbit [<-1.5,-1.5>,<1.5,1.5>] [x,n] {
    begin {
      if (~julia) {
        angle = 2.05 + time() / 8;
        turn = 0.51 * <cos(angle), sin(angle)>;
        x = w;
        w = turn - turn * turn;
      }
    }
    loop [0, 400] (|x| > 50) {
      x = x * x + w;
    }
  }
  color [#0E0B24] {
    palette dusk {
      [#0E0B24 > #7A3D8F, 70];
      [#7A3D8F > #FF8F6B, 60];
      [#FF8F6B > #FFF0C0, 50];
      [#FFF0C0 > #0E0B24, 90];
    }
    init {
      smooth = n - log(log(|x|) / log(50)) / log(2);
    }
    rule (n > 0) [1] { dusk[44 * log(smooth / 2)] }
  }
}

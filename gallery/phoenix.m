// The Phoenix: each step also remembers the one before.
fractal {
  orbit [<-1.4,-1.4>,<1.4,1.4>] [x,n] {
    begin {
      // Stand the bird upright.
      if (~julia) {
        x = <im(w), re(w)>;
        w = 0.5666;
      }
      before = <0,0>;
    }
    loop [0, 600] (|x| > 60) {
      now = x;
      x = x * x + w - before / 2;
      before = now;
    }
  }
  color [#FFF4CF] {
    palette fire {
      [#120508 > #A8201A, 70, s * s];
      [#A8201A > #FFC24B, 70];
      [#FFC24B > #FFF4CF, 200];
    }
    init {
      smooth = n - log(log(|x|) / log(60)) / log(2);
    }
    rule (n > 0) [1] { fire[min(339, 48 * log(max(1, smooth - 2)))] }
  }
}

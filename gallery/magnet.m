// A map from the theory of magnetism. Orbits either escape or settle at 1.
fractal {
  orbit [<2.9,-2.6>,<8.1,2.6>] [x,n] {
    loop [0, 400] (|x| > 100 | |x - 1| < 0.001) {
      x = ((x * x + w - 1) / (2 * x + w - 2)) ^ 2;
    }
  }
  color [#000000] {
    palette cold {
      [#06142B > #3484B8, 40];
      [#3484B8 > #F4FCFF, 60];
      [#F4FCFF > #06142B, 100];
    }
    palette warm {
      [#2A1208 > #A3552A, 40];
      [#A3552A > #FDEBD0, 60];
      [#FDEBD0 > #2A1208, 100];
    }
    init {
      far = n - log(log(|x|) / log(100)) / log(2);
      near = n - log(log(|x - 1|) / log(0.001)) / log(2);
    }
    rule (n > 0 & |x| > 2) [1] { warm[45 * log(far / 4)] }
    rule (n > 0 & |x| < 2) [1] { cold[45 * log(near / 2)] }
  }
}

// The logistic map, from its critical point 1/2.
fractal {
  orbit [<3.25,-3.25>,<9.75,3.25>] [x,n] {
    begin {
      if (~julia) x = 0.5;
    }
    loop [0, 800] (|x| > 100) {
      x = w * x * (1 - x);
    }
  }
  color [#140C0A] {
    palette metal {
      [#143D45 > #8FD0BF, 50];
      [#8FD0BF > #FDEBD0, 30];
      [#FDEBD0 > #A3552A, 60];
      [#A3552A > #143D45, 70];
    }
    init {
      smooth = n - log(log(|x|) / log(100)) / log(2);
    }
    rule (n > 0) [1] { metal[62 * log(smooth / 2)] }
  }
}

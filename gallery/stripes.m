// Stripes: the mean of a wave in the orbit's angle.
fractal {
  orbit [<-3.45,-1.35>,<-0.75,1.35>] [x,n,real total,real last] {
    begin {
      total = 0;
      last = 0;
    }
    loop [0, 800] (|x| > 1000) {
      x = x * x + w;
      last = 0.5 + 0.5 * sin(5 * <x>);
      total = total + last;
    }
  }
  color [#000000] {
    palette silk {
      [#031C26 > #12A19A, 110, s * s];
      [#12A19A > #FDFBE4, 60];
      [#FDFBE4 > #F0616A, 86];
    }
    init {
      // Blend the means with and without the last step, so that no bands show.
      blend = 1 - log(log(|x|) / log(1000)) / log(2);
      mean = blend * total / n + (1 - blend) * (total - last) / (n - 1);
    }
    rule (n > 1) [1] { silk[255 * mean] }
  }
}

// A Julia set of the sine. Its orbits escape upwards and downwards, not outwards.
fractal {
  orbit [<-3.4,-3.4>,<3.4,3.4>] [x,n] {
    begin {
      if (~julia) {
        x = w;
        w = <1,0.22>;
      }
    }
    loop [0, 250] (abs(im(x)) > 30) {
      x = w * sin(x);
    }
  }
  color [#04121A] {
    palette leaf {
      [#04121A > #12A19A, 50];
      [#12A19A > #FDFBE4, 50];
      [#FDFBE4 > #F0616A, 50];
      [#F0616A > #04121A, 60];
    }
    rule (n > 0) [1] { leaf[42 * log(n)] }
    rule (n = 0) [1] { 0.02, 0.05 + 0.08 * saw(<x> / pi), 0.12 }
  }
}

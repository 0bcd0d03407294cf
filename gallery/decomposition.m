// Binary decomposition: each band is split by the half of the plane that the orbit left through.
fractal {
  orbit [<-3.9,-1.5>,<-0.9,1.5>] [x,n] {
    loop [0, 300] (|x| > 23) {
      x = x * x + w;
    }
  }
  color [#101114] {
    init {
      across = log(log(|x|) / log(23)) / log(2);
      along = ramp(<x> / pi);
      bevel = (16 * across * (1 - across) * along * (1 - along)) ^ 0.2;
    }
    rule (n > 0 & im(x) >= 0) [1] { 0.98 * bevel, 0.94 * bevel, 0.84 * bevel }
    rule (n > 0 & im(x) < 0) [1] { 0.75 * bevel, 0.2 * bevel, 0.16 * bevel }
  }
}

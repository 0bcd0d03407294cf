// A Julia set whose orbits are caught by a heart. A trap is tested upside down, so it is drawn that way.
fractal {
  orbit [<-1.5,-1.5>,<1.5,1.5>] [x,n,real caught] {
    trap heart [<0.1,0.1>] {
      MOVETO(<0,0.34>);
      CURVETO(<-0.62,-0.12>,<-0.22,-0.5>,<0,-0.17>);
      CURVETO(<0.22,-0.5>,<0.62,-0.12>,<0,0.34>);
    }
    begin {
      caught = 0;
      if (~julia) {
        x = w;
        w = <-0.7,0.33>;
      }
    }
    loop [0, 200] (|x| > 4) {
      if (heart ? x) {
        caught = 1;
        stop;
      }
      x = x * x + w;
    }
  }
  color [#1A0612] {
    init {
      shine = 1 - 1.5 * |x - <0.0,0.22>|;
      tint = saw(n / 14);
    }
    rule (caught = 0) [1] { 0.1 + n / 90, 0.02, 0.08 + n / 120 }
    rule (caught = 1) [1] { 0.45 + 0.6 * shine, 0.7 * shine ^ 3 + 0.3 * tint * shine, 0.1 + 0.75 * tint * shine }
  }
}

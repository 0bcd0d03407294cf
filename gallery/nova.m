// Newton's method with the pixel added at each step, from the critical point 1.
fractal {
  orbit [<-1.2,-0.85>,<0.5,0.85>] [n,step] {
    begin {
      if (~julia) x = 1;
    }
    loop [0, 400] (|step| < 0.0001) {
      step = (x ^ 3 - 1) / (3 * x ^ 2) - w;
      x = x - step;
    }
  }
  color [#07040F] {
    palette flare {
      [#170A2E > #9C2F9E, 50];
      [#9C2F9E > #FFB9C4, 50];
      [#FFB9C4 > #FFF3E0, 30];
      [#FFF3E0 > #33559C, 60];
      [#33559C > #170A2E, 50];
    }
    rule (n > 0) [1] { flare[62 * log(n / 5)] }
  }
}

* A day's plan for a bakery that may buy in more flour.
NAME          SMALL BAKERY
OBJSENSE
    MAX
ROWS
 L  OVEN 1
 N  PROFIT
 L  FLOUR
 G  CAKE MIN
COLUMNS
    RYE LOAF  PROFIT               3   OVEN 1               1
    RYE LOAF  FLOUR                2
    CAKE      PROFIT               5   OVEN 1               1
    CAKE      FLOUR                4   CAKE MIN             1
    BUY IN    PROFIT              -1   FLOUR               -1
RHS
    STOCK     OVEN 1             100   FLOUR              240
    STOCK     CAKE MIN             5   PROFIT              50
RANGES
    SPAN      OVEN 1              80
BOUNDS
 UP LIMIT     CAKE                45
 UP LIMIT     BUY IN              30
ENDATA

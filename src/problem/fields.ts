/** What a problem and its parts may hold, apart from users' own fields. */
export const PROBLEM_KEYS = new Set(
  `x0 lower upper scale smoothness maximize sense objective gradient hessian terms constraints lagrangianHessian size residuals jacobian
   components outer regularizer weight parameter value values variables kind evaluate transpose bandwidth rows cols`.split(
    /\s+/,
  ),
);

// The named methods, as choices of scheme for the one loop in framework.ts.

import { ThalwegError } from "../../error.js";
import { flag, fraction, oneOf, positive, type Rule, type Rules, wholeNumber } from "../../problem/rules.js";
import { infoOf, type Method, type MethodInfo } from "../method.js";
import { AdaptiveSampling, type SamplingVariant } from "./adaptive-sampling.js";
import { BfgsSampling, type BfgsSamplingSettings } from "./bfgs-sampling.js";
import { Descent, descend, type Scheme } from "./parts/framework.js";
import {
  INNER_LOOP_RULES,
  NONSMOOTH_RULES,
  type NonsmoothSettings,
  POINT_SET_RULES,
  QUASI_NEWTON_RULES,
  type QuasiNewtonSettings,
  RADIUS_RULES,
  type RadiusSettings,
} from "./parts/settings.js";
import { ProximalBundle, type ProximalSettings } from "./proximal-bundle.js";
import { QuasiNewtonScheme, type SchemeSettings } from "./quasi-newton.js";

export const nonsmoothInfo = (name: string): MethodInfo => infoOf("nonsmooth", "gradient", { name, bounds: false });

export const nonsmoothMaxIterations = (n: number): number => 20_000 + 200 * n;

interface Preset<Settings> {
  /** The settings that it responds to, beside those of every nonsmooth method. */
  readonly rules: Partial<Rules<Settings>>;
  create(descent: Descent, settings: Settings): Scheme;
}

/** A method whose `preset` setting picks a scheme. The first is the default. */
function withPresets<Settings extends NonsmoothSettings & { preset?: string }>(
  name: string,
  presets: Record<NonNullable<Settings["preset"]>, Preset<Settings>>,
): Method<Settings> {
  const byName = new Map<string, Preset<Settings>>(Object.entries(presets));
  const own: Record<string, Rule> = Object.assign({}, ...[...byName.values()].map((preset) => preset.rules));
  const names = [...byName.keys()];
  return {
    info: nonsmoothInfo(name),
    rules: { ...NONSMOOTH_RULES, ...own, preset: oneOf(...names) } as Rules<Settings>,
    defaultMaxIterations: nonsmoothMaxIterations,

    *solve(run, settings) {
      const chosen = settings.preset ?? names[0];
      const preset = byName.get(chosen) as Preset<Settings>;
      for (const [key, value] of Object.entries(settings)) {
        if (value !== undefined && key in own && !(key in preset.rules)) {
          throw new ThalwegError(
            `options.${key}`,
            `has no effect on the preset "${chosen}". Leave it out, or choose another preset.`,
          );
        }
      }
      const descent = yield* Descent.start(run, settings);
      return yield* descend(descent, preset.create(descent, settings));
    },
  };
}

const NONOPT_RULES = {
  ...QUASI_NEWTON_RULES,
  ...RADIUS_RULES,
  ...POINT_SET_RULES,
  ...INNER_LOOP_RULES,
  levelSteps: flag,
};

export interface BundleSettings extends NonsmoothSettings, SchemeSettings, ProximalSettings {
  preset?: "cutting-plane" | "classical";
  /** The share γ of the predicted decrease that moves the classical method's centre. Default 0.1. */
  sufficientDecrease?: number;
}

export const bundle = withPresets<BundleSettings>("bundle", {
  "cutting-plane": {
    rules: NONOPT_RULES,
    create: (descent, settings) => new QuasiNewtonScheme(descent, "cutting-plane", settings),
  },
  classical: {
    rules: { ...POINT_SET_RULES, proximalStep: positive, sufficientDecrease: fraction },
    create(descent, settings) {
      const { sufficientDecrease = 0.1 } = settings;
      return new ProximalBundle(descent, (actual, predicted) => actual >= sufficientDecrease * predicted, settings);
    },
  },
});

export interface GradientSamplingSettings extends NonsmoothSettings, SchemeSettings, BfgsSamplingSettings {
  preset?:
    | "gradient-combination"
    | "classical"
    | "adaptive"
    | "adaptive-lbfgs"
    | "adaptive-lbfgs-ill"
    | "adaptive-over"
    | "adaptive-over-ill"
    | "bfgs-gs"
    | "bundle-gs";
}

const SAMPLING_RULES = { ...POINT_SET_RULES, ...RADIUS_RULES, samples: wholeNumber(1) };

/** The defaults are those of Que's section 2.5. */
function sampling(variant: Partial<SamplingVariant>): Preset<GradientSamplingSettings> {
  return {
    rules: SAMPLING_RULES,
    create: (descent, settings) =>
      new AdaptiveSampling(descent, { share: 0.1, nu: 10, radiusFactor: 0.1, ...variant }, settings),
  };
}

export const gradientSampling = withPresets<GradientSamplingSettings>("gradient-sampling", {
  "gradient-combination": {
    rules: NONOPT_RULES,
    create: (descent, settings) => new QuasiNewtonScheme(descent, "gradient-combination", settings),
  },
  classical: sampling({ share: 2 }),
  adaptive: sampling({}),
  "adaptive-lbfgs": sampling({ rebuild: { by: "lbfgs", isBounded: true } }),
  "adaptive-lbfgs-ill": sampling({ rebuild: { by: "lbfgs", isBounded: false } }),
  "adaptive-over": sampling({ rebuild: { by: "overestimation", isBounded: true } }),
  "adaptive-over-ill": sampling({ rebuild: { by: "overestimation", isBounded: false } }),
  "bfgs-gs": {
    rules: { ...SAMPLING_RULES, maxStep: positive },
    create: (descent, settings) => new BfgsSampling(descent, settings),
  },
  "bundle-gs": sampling({ share: 2, nu: 1, radiusFactor: 0.5, usesCuts: true }),
});

export const nonsmoothBfgs: Method<NonsmoothSettings & QuasiNewtonSettings & RadiusSettings> = {
  info: nonsmoothInfo("nonsmooth-bfgs"),
  rules: { ...NONSMOOTH_RULES, ...QUASI_NEWTON_RULES, ...RADIUS_RULES },
  defaultMaxIterations: nonsmoothMaxIterations,

  *solve(run, settings) {
    const descent = yield* Descent.start(run, settings);
    return yield* descend(descent, new QuasiNewtonScheme(descent, "gradient", settings));
  },
};

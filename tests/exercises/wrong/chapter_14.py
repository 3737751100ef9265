import numpy as np

import mc_course as mc


def euler(n, b, sigma, x0, T, m, rng, power=0.5, first=0):
    x = x0 * np.ones(n)
    for t in np.linspace(0, T, m + 1)[first : m + first]:
        x += b(t, x) * T / m + sigma(t, x) * (T / m) ** power * rng.normal(size=n)
    return x


def library_euler(n, b, sigma, x0, T, m, rng):
    return mc.euler_maruyama(n, b, sigma, x0, T, step=T / m, rng=rng)


def library_milstein(x, h, dw):
    def sigma(x):
        return np.hypot(1, x)

    return mc.milstein(
        1, lambda x: -x, sigma, x, [0, h], derivative=lambda x: x / sigma(x), brownian=[[0, dw]]
    )[0, 1]


def in_turn(n, rho, m, rng):
    x, y = np.ones(n), np.ones(n)
    for _ in range(m):
        dw, db = rng.multivariate_normal([0, 0], np.array([[1, rho], [rho, 1]]) / m, n).T
        x += y * dw
        y += -x / m + db
    return np.array([x, y]).T


def library_system(n, rho, m, rng):
    def diffusion(z):
        return [[1, 0], [0, 0]] * z[:, 1, None, None] + [[0, 0], [rho, np.sqrt(1 - rho**2)]]

    drift = np.array([[0, -1], [0, 0]])
    return mc.euler_maruyama(n, lambda z: z @ drift, diffusion, 1, 1, step=1 / m, dim=2, noises=2, rng=rng)


def trapezoid(n, t, x, m, rng, sigma=2**0.5, root=0.5):
    s, paths = np.linspace(0, t, m + 1), [np.full(n, x)]
    for g in rng.normal(size=(m, n)):
        paths.append(paths[-1] * (1 - t / m) + sigma * (t / m) ** 0.5 * g)
    discounted = np.exp(-s) * np.array(paths).T ** 2
    values = discounted[:, -1] + np.trapezoid(discounted, s)
    return values.mean(), values.std() / n**root


def spheres(n, x, rng, jumps=80, turn=2 * np.pi):
    a, b = np.full(n, x), np.zeros(n)
    for _ in range(jumps):
        radius, angle = 1 - np.hypot(a, b), turn * rng.random(n)
        a, b = a + radius * np.cos(angle), b + radius * np.sin(angle)
    return np.arctan2(b, a) % (2 * np.pi)


def averages(n, m, rng, shared=True, first=1):
    t = np.linspace(0, 1, m + 1)
    w = mc.brownian_motion(n, t, rng=rng)
    other = w if shared else mc.brownian_motion(n, t, rng=rng)
    return tuple(
        mc.euler_maruyama(n, lambda x: 0.05 * x, lambda x: 0.2 * x, 100, s, brownian=v)[:, first:].mean(
            axis=1
        )
        for s, v in [(t, w), (t[::2], other[:, ::2])]
    )


def thinned(n, m, rng):
    x = 100 * np.cumprod(rng.normal(1 + 0.05 / m, 0.2 / m**0.5, (n, m)), axis=1)
    return x.mean(axis=1), x[:, 1::2].mean(axis=1)


def by_modes(n, start, kappa, h, m, rng, damping=lambda z: 1 / (1 + z)):
    j = np.arange(1, len(start) + 1)
    angles = np.pi * j / (len(j) + 1)
    modes = np.sin(np.outer(j, angles)) * np.sqrt(2 / (len(j) + 1))
    y = start @ modes
    for dw in rng.normal(0, h**0.5, (m, n, len(j))):
        y = (y + dw) * damping(2 * kappa * h * (1 - np.cos(angles)))
    return y @ modes


def two_stages(drift, noise, ito=0):
    """The coefficients are taken these shares of the way to Euler's guess."""

    def scheme(b, sigma, x, h, dw):
        for w in dw:
            move = b(x) * h + sigma(x) * w
            correction = ito * sigma(x) * (sigma(x + 1e-6) - sigma(x)) / 2e-6
            x += (b(x + drift * move) - correction) * h + sigma(x + noise * move) * w
        return x

    return scheme


def by_newton(x, theta, h, dw, rounds=200, noise_at_end=0):
    y = x
    for _ in range(rounds):
        drift = (1 - theta) * (x - x**3) + theta * (y - y**3)
        excess = y - x - drift * h - (y if noise_at_end else x) * dw
        y -= excess / (1 - theta * h * (1 - 3 * y**2) - noise_at_end * dw)
    return y


def by_small_steps(n, x0, c, s, T, rng, correction):
    """Euler's scheme for the equation, with `correction` times s² x / 2 in its drift."""

    def drift(x):
        return correction * s**2 * x / 2 + c * np.sqrt(1 + x**2)

    x, h = np.full(n, x0), T / 40
    for _ in range(40):
        x = x + drift(x) * h + s * np.sqrt((1 + x**2) * h) * rng.standard_normal(n)
    return x


def by_exponentials(n, x0, c, s, T, rng):
    z = (x0 + np.hypot(1, x0)) * rng.lognormal(c * T, s * np.sqrt(T), n)
    return (z - 1 / z) / 2


WRONG = {
    "theta_step": [
        (lambda x, theta, h, dw: by_newton(x, 1 - theta, h, dw), "exchanged"),
        lambda x, theta, h, dw: by_newton(x, theta, h, dw, rounds=1),
        lambda x, theta, h, dw: by_newton(x, theta, h, dw, noise_at_end=1),
    ],
    "solved_by_stratonovich": [
        lambda n, x0, c, s, T, rng: by_small_steps(n, x0, c, s, T, rng, correction=0),
        lambda n, x0, c, s, T, rng: by_small_steps(n, x0, c, s, T, rng, correction=2),
    ],
    "euler_end_points": [
        (lambda n, b, sigma, x0, T, m, rng: euler(n, b, sigma, x0, T, m, rng, power=1), "h is used for √h"),
        (lambda n, b, sigma, x0, T, m, rng: euler(n, b, sigma, x0, T, m, rng, first=1), "end of each step"),
    ],
    "milstein_step": [
        (lambda x, h, dw: x * (1 - h) + (1 + x * x) ** 0.5 * dw + 0.5 * x * dw * dw, "not subtracted"),
        lambda x, h, dw: x * (1 - h) + (1 + x * x) ** 0.5 * dw + 0.5 * (1 + x * x) * (dw * dw - h),
    ],
    "euler_system": [
        (in_turn, "new X"),
        (lambda n, rho, m, rng: library_system(n, 0, m, rng), "independent"),
    ],
    "pde_by_paths": [
        (lambda n, t, x, m, rng: trapezoid(n, t, x, m, rng, sigma=1), "biased"),
        (lambda n, t, x, m, rng: trapezoid(n, t, x, m, rng, root=1), "too narrow"),
        lambda n, t, x, m, rng: trapezoid(n, 1, x, m, rng),
    ],
    "walk_on_spheres": [
        (lambda n, x, rng: spheres(n, x, rng, jumps=1), "only one jump"),
        lambda n, x, rng: spheres(n, x, rng, jumps=30, turn=np.pi),
    ],
    "coupled_averages": [
        (lambda n, m, rng: averages(n, m, rng, shared=False), "noise of its own"),
        lambda n, m, rng: averages(n, m, rng, first=0),
        (thinned, "every second point"),
    ],
    "polymer_chain": [
        lambda n, start, kappa, h, m, rng: by_modes(n, start, kappa, h, m, rng, lambda z: np.exp(-z)),
        lambda n, start, kappa, h, m, rng: by_modes(n, start, kappa, h, m + 1, rng),
    ],
    "heun_end_point": [two_stages(0.5, 0.5), two_stages(0, 0)],
}
RIGHT = {
    "theta_step": [lambda x, theta, h, dw: by_newton(x, theta, h, dw)],
    "solved_by_stratonovich": [by_exponentials],
    "euler_end_points": [library_euler],
    "milstein_step": [library_milstein],
    "euler_system": [library_system],
    "pde_by_paths": [lambda n, t, x, m, rng: trapezoid(n, t, x, m, rng)],
    "walk_on_spheres": [lambda n, x, rng: spheres(n, x, rng)],
    "coupled_averages": [lambda n, m, rng: averages(n, m, rng)],
    "polymer_chain": [lambda n, start, kappa, h, m, rng: by_modes(n, start, kappa, h, m, rng)],
    "heun_end_point": [two_stages(0.5, 0), two_stages(0.5, 0.5, ito=1)],
}

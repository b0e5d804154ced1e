"""What the recorder tries, written as a user would write it. The models are those of `models`.

Only the recorder reads these lists. The tests take their calls from the records, so taking a line
out of this file does not take back a promise.
"""


def lines(text):
    return [line for line in text.splitlines() if line and not line.startswith("#")]


FACTORIAL = (
    "sd.ltre.factorial({('a', 'x'): plant, ('a', 'y'): rich, ('b', 'x'): poor, ('b', 'y'): plant})"
)

# The kind, members and operators of each result are recorded; or the error that is raised.
RESULTS = lines(f"""
sd.lam
sd.__version__
plant
delayed.unrolled()
plain.symbolic()
any_ages
age_by_stage
hazard
tree
tree.solved_by('numeric')
crowded
crowded.at_density(0)
sd.leslie([1, 2], [0.5])
sd.lefkovitch(2)
sd.from_life_table([1, 0.5], [0, 2], census='pre-breeding')
sd.load('0 3; .5 .5', births_in=0)
sd.growth_rate(plant)
sd.growth_rate(plant).value()
sd.growth_rate(plant).value(F=[1, 2])
sd.growth_rate(plant).exact()
sd.growth_rate(plant).evalf(20)
sd.stable_distribution(plant)
sd.stable_distribution(plant).value()
sd.net_reproductive_rate(plant).derivation()
sd.net_reproductive_rate(plant).derivation()[0]
sd.lambdify(sd.growth_rate(plant))
sd.lambdify(sd.growth_rate(plant))(F=2)
sd.check(plant, 'v_1 = 1')
sd.check(plant, 'v_2 = 1')
sd.period(plant)
sd.is_irreducible(plant)
sd.cyclic_classes(plant)
sd.perron_frobenius(plant)
sd.scenarios(plant, {{'better': {{'F': 5}}}})
sd.scenarios(plant, {{'better': {{'F': 5}}}})['better']
sd.growth_paths(age_by_stage, 2)
sd.growth_paths(age_by_stage, 2)[0]
sd.ltre.fixed(rich, plant)
sd.ltre.fixed(rich, plant, at='reference', order=2, by='entry').contributions
sd.ltre.fixed(rich, plant).formulas
sd.ltre.fixed(rich, plant).grouped('process')
sd.ltre.fixed(rich, plant).grouped('stage')
sd.ltre.fixed([rich, poor], plant)
sd.ltre.fixed({{'rich': rich, 'poor': poor}}, plant)
sd.ltre.exact(rich, plant)
sd.ltre.exact(rich, plant).contributions
sd.ltre.random([plant, rich, poor])
sd.ltre.random([plant, rich, poor]).pairs
sd.ltre.random([plant, rich, poor]).mean_shift
{FACTORIAL}
{FACTORIAL}.effects
{FACTORIAL}.effects['a']
sd.project(plant, [1, 0], 2)
sd.project(plant, {{'adult': 1}}, 2, exact=True)
sd.solution(plain, [1, 0])
sd.extinction_probability(plant)
sd.extinction_probability(plant, [1, 0], 2)
sd.stochastic_growth_rate([rich, poor], 1, steps=100)
sd.simulate([rich, poor], [1, 1], 2, seed=1, runs=100)
sd.simulate(plant, [1, 1], 2, seed=1, runs=100, individuals=True).risk()
sd.simulate([rich, poor], [1, 1], 2, seed=1, runs=100).quantiles()
sd.equilibria(crowded)
sd.equilibria(crowded)[0]
sd.stability_limit(two_stages, 'phi_0')
sd.attractor(crowded)
sd.bifurcation(crowded, 'f', [2, 3], steps=200, keep=2)
sd.renewal(sd.ContinuousModel(hazard=0.2, fertility=0.5), 1, 20)
sd.load_database('database.RData')
sd.load_database('database.RData')[0]
sd.load_database('database.RData')[0].metadata
sd.load_database('database.RData')[0].model
sd.plot.life_cycle_code(plant, 'dot')
sd.plot.life_cycle_code(plant, 'tikz')
sd.plot.stable_distribution(plant)
# Calls that can never have an answer, so a program may rely on catching their errors.
sd.Model([[1, 2]])
sd.growth_rate(abcd).value()
sd.growth_rate(plant).value(P=2)
sd.stable_distribution([[1, 0], [0, 1]]).value()
sd.load_database('database.RData')[3].model
sd.ltre.fixed(rich, plant).contributions['nothing']
""")

# The shape and labels of each are recorded, and the head of its function in every language.
FORMULAS = lines("""
sd.characteristic_polynomial(plant)
sd.euler_lotka(plant)
sd.growth_rate(plant)
sd.intrinsic_rate(plant)
sd.stable_distribution(plant)
sd.reproductive_value(plant)
sd.reproductive_value(plant, scale='fisher')
sd.reproductive_value(plant)['adult']
sd.sensitivity(plant)
sd.sensitivity(plant)['seedling -> adult']
sd.sensitivity(plant)[0]
sd.sensitivity(plant, 'F')
sd.sensitivity(plant, ['P', 'F'])
sd.sensitivity(plant, ['P', 'F'], of=sd.stable_distribution)
sd.elasticity(plant)
sd.elasticity(plant, 'P')
sd.elasticity(plant, 'P', of=sd.net_reproductive_rate)
sd.second_derivatives(plant, ['P', 'F'])
sd.second_derivatives(abcd)
sd.fundamental_matrix(plant)
sd.life_expectancy(plant)
sd.life_expectancy(plant, first_step='half')[0]
sd.life_expectancy(plant, first_step='none')
sd.lifespan_variance(plant)
sd.net_reproductive_rate(plant)
sd.generation_time(plant)
sd.generation_time(plant, method='parent_age')
sd.generation_time(plant, method='cohort')
sd.survivorship(plant)
sd.fertility_by_age(plant, 3)
sd.net_fertility(plant, 3, start='adult')
sd.maturity_probability(plant)
sd.maturity_age(plant)
sd.eigenvalues(plant)
sd.eigenvectors(plant)
sd.eigenvectors(plant, 'left')
sd.damping_ratio(plant)
sd.elasticity_triangle(plant)
sd.grouped_elasticity(plant, 'stage')
sd.grouped_elasticity(plant, 'process')
sd.grouped_elasticity(plant, {'births': ['F'], 'staying': ['P']})
sd.loop_elasticity(plant)
sd.loop_elasticity(trillium)
sd.threshold(plant, 'F')
sd.threshold(plant, ['F', 'gamma'], 1.1)
sd.reactivity(plant, [1, 0])
sd.inertia(plant, bound='upper')
sd.inertia(plant, bound='lower')
sd.keyfitz_delta(plant, [1, 0])
sd.solution(plant, [1, 0])
sd.solution(plant, [1, 0]).coefficients
sd.solution(plant, [1, 0]).leading
sd.limiting_cycle([[0, 'F'], ['G', 0]], [1, 0])
sd.generating_function(plant)
sd.small_noise_rate([rich, poor])
sd.ltre.fixed(rich, plant).formulas['F']
sd.ltre.exact(rich, plant).formulas['F', 'P']
sd.growth_rate(plant).diff('F', 'P')
sd.growth_rate(plant).subs(F='2 * x')
sd.elasticity(plant).sum()
sd.growth_rate(plant) - 1
sd.reproductive_value(plant) @ sd.stable_distribution(plant)
sd.stable_distribution(plain)
sd.growth_rate(trillium)
sd.sensitivity(trillium, 'G_2')
sd.net_reproductive_rate(turtle)
sd.sensitivity(owl, 'a')
sd.stable_distribution(delayed.unrolled())
sd.characteristic_polynomial(abcd)
sd.growth_rate(odd_names)
sd.stable_distribution(sd.leslie(3))
sd.stable_distribution(sd.lefkovitch(3))
sd.stable_distribution(sd.from_life_table([1, 0.5, 0.2], [0, 2, 3], 'post-breeding'))
sd.stable_distribution(sd.from_life_table([1, 0.5, 0.2], [0, 2, 3], 'birth-flow'))
sd.growth_rate(plain.symbolic())
sd.euler_lotka(any_ages)
sd.growth_rate(any_ages)
sd.reproductive_value(any_ages)
sd.sensitivity(any_ages, 's_x')
sd.net_reproductive_rate(three_ages)
sd.stable_distribution(age_by_stage)
sd.net_fertility(age_by_stage)
sd.life_expectancy(two_traits)
sd.euler_lotka(hazard)
sd.intrinsic_rate(hazard)
sd.growth_rate(hazard)
sd.stable_distribution(hazard)
sd.reproductive_value(hazard)
sd.life_expectancy(hazard)
sd.survivorship(survivorship)
sd.net_fertility(hazard)
sd.sensitivity(hazard, ['mu', 'b'])
sd.intrinsic_rate(tree)
sd.reproductive_value(tree)
sd.net_fertility(tree, variable='t')
sd.net_reproductive_rate(breeds_once)
sd.generator(tree)
sd.feynman_kac(tree)
sd.invasion_number(crowded)
sd.jacobian(crowded)
sd.equilibria(crowded)[0]
sd.equilibria(crowded)[0].density
sd.equilibria(crowded)[0].jacobian
sd.equilibria(crowded)[0].stability
""")

# The truth of these claims is model-labelled. The recorder refuses a verdict that goes against it.
TRUE_CLAIMS = lines(r"""
sd.check(trillium, 'reproductive_value[2] = lambda / G_1')
sd.check(trillium, r'v_2 = \frac{\lambda}{G_1}')
sd.check(trillium, 'reproductive_value["one-leaf"] = λ / G_1')
sd.check(trillium, 'R_0 = F G_1 G_2 G_3 / ((1 - P_2)(1 - P_3)(1 - P_4))')
sd.check(trillium, r'\frac{1}{e_{14}} = 1 + \sum_{i=2}^{4} \frac{\lambda}{\lambda - P_i}')
sd.check(trillium, r'\begin{align} \lambda w_1 &= F w_4 \\ w_2 &= \frac{G_1}{\lambda - P_2}\, w_1 . \end{align}')
sd.check(trillium, 'N_44 = 1 / (1 - P_4)')
sd.check(trillium, 'life_expectancy(4, first_step = "none") = P_4 / (1 - P_4)')
sd.check(trillium, 'T = log(R_0) / log(lambda)')
sd.check(trillium, 'r = log(lambda)')
sd.check(turtle, 'lambda ~= 0.946422')
sd.check(owl, '1 = P / lambda + m l_a / lambda^a')
sd.check(owl, 'diff(lambda, m) = lambda / (m (a + P / (lambda - P)))')
sd.check(owl, 'lambda = P + m l_a', assume='a = 1')
sd.check(abcd, 'lambda = (a + d + sqrt((a - d)^2 + 4 b c)) / 2')
sd.check(abcd, 'lambda = a + q', assume='d = a', define='q = sqrt(b c)')
sd.check(abcd, '∂λ/∂a = (λ - d) / (2 λ - a - d)')
sd.check(abcd, 's_21 = v_2 w_1 / ⟨v, w⟩')
sd.check(abcd, 'e_11 + e_12 + e_21 + e_22 = 1')
sd.check(abcd, 'characteristic_polynomial = (lambda - a)(lambda - d) - b c')
sd.check(abcd, r'\frac{\partial \lambda}{\partial a_{ij}} = \frac{\bar{v}_i w_j}{\langle w, v \rangle}')
sd.check([['p*B + P']], r'\lambda = p\left(B + \frac{P}{p}\right)')
sd.check([[0, 'F'], ['G', 'P']], r'\frac{\partial^2 \lambda}{\partial F^2} = -\frac{2G^2}{(P^2 + 4FG)^{3/2}}')
sd.check([['a', 0], ['c', 'd']], 'lambda = d', assume=['d > a'])
sd.check(plain, 'lambda ≈ 1.5')
sd.check(any_ages, r'R_0 = \sum_{x=1}^{n} l_x b_x')
sd.check(sd.ContinuousModel(hazard='mu', fertility='b'), r'r = b - \mu')
sd.check(hazard, 'R_0 = b exp(-mu alpha) / mu')
sd.check(tree, 'r = c + b k + k s^2 (k - 1) / 2 - mu')
sd.check(crowded, 'N = log(f)')
""")

FALSE_CLAIMS = lines(r"""
sd.check(trillium, 'v_2 = 1 / G_1')
sd.check(trillium, r'R_0 = \dfrac{F G_1 G_2 G_3 P_4}{(1-P_2)(1-P_3)(1-P_4)} \tag{5.2}')
sd.check(trillium, r'\eta_4 = \frac{1000}{19}')
sd.check(trillium, 'N_44 = P_4 / (1 - P_4)')
sd.check(turtle, 'elasticity[7, 7] ~= 0.229')
sd.check(owl, 'lambda = P + m l_a')
sd.check(abcd, r'\lambda = \tfrac{1}{2}\left[a + d + \sqrt{(a+d)^2 + 4bc}\right]')
sd.check(abcd, 'lambda = (a + d - sqrt((a - d)^2 + 4 b c)) / 2')
sd.check(abcd, 's_21 = v_1 w_2 / ⟨v, w⟩')
sd.check(plain, 'lambda ≈ 1.7')
sd.check(any_ages, r'\sum_{x=1}^{n} \lambda^{-(x+1)} l_x b_x = 1')
sd.check(any_ages, r'v_x = \frac{\lambda^{x}}{l_x} \sum_{y=x}^{n} \lambda^{-y} l_y b_y')
sd.check(hazard, 'R_0 = b / mu')
sd.check(tree, 'r = c + b k - mu')
sd.check(crowded, 'N = log(2 f)')
""")

# The exit status of each is recorded, with the keys of its JSON or the columns of its CSV.
RUNS = lines("""
--version
examples
examples trillium
examples nothing
nothing
derive plant.toml --steps --digits 3 --set F=2 --set P=0.5
derive plant.toml --sections model,graph,parameters,polynomial,growth,structure,value,sensitivity,lifetime,working
derive plant.toml --sections growth --format text --fragment
derive plant.toml --sections growth --format latex
derive plant.toml --sections growth --format markdown
derive plant.toml --sections growth --format html
derive nothing
derive
eval plant.toml
eval plant.toml --json
eval plant.toml --digits 20 --json
eval plant.toml -o out.json
eval '0 .5; 3 .5' --transpose --births-in 1 --json
eval plain.toml --json
eval delayed.toml --json
eval three_ages.toml --json
eval hazard.toml --json
eval tree.toml --json
eval crowded.toml --set N=1 --json
eval '0 3; .5 .5' --survival '0 0; .5 .5' --fertility '0 3; 0 0' --clonal '0 0; 0 0' --json
eval cohort.csv --census pre-breeding --encoding utf-8 --decimal . --json
eval '0 -3; .5 .5'
eval plant.toml --nothing
check plant.toml 'v_1 = 1'
check plant.toml 'v_1 = 1' --json
check plant.toml 'v_1 = 1' 'v_2 = 1'
check plant.toml 'v_2 = 1' --json
check 'a b; c d' 'lambda = x + y' --assume 'd = a' --define 'x = a' --define 'y = sqrt(b c)'
check plant.toml 'v_1 = ('
check derivation.toml --json
sweep plant.toml --vary F=1:2:3 --vary P=0.5,0.9 -o out.csv
sweep plant.toml --vary F=1,2 --quantity stable_distribution --quantity elasticity,generation_time -o out.csv
sweep plant.toml --sets sets.csv -o out.csv
ltre '0 3; .75 0' '0 4; .25 0' --json
ltre '0 3; .75 0' '0 4; .25 0' --at reference --order 2 --by entry --format json
ltre '0 3; .75 0' '0 4; .25 0' --design exact --json
ltre '0 3; .75 0' '0 4; .25 0' --design exact -o out.csv
ltre '0 3; .75 0' '0 4; .25 0' --sum-by stage --json
ltre '0 3; .75 0' '0 2; .5 0' '0 4; .25 0' --json
ltre '0 3; .75 0' '0 2; .5 0' '0 4; .25 0' --design random --sample --json
ltre design.csv --json
project plant.toml -o out.csv
project plant.toml --start 1,0 --steps 2 --exact -o out.csv
project plant.toml --steps 2 --log -o out.csv
project plant.toml --steps 2 --individuals --runs 100 --seed 1 -o out.csv
project plain.toml '0 1; .5 .5' --steps 2 --probabilities .9,.1 --below 1 --runs 100 --seed 1 -o out.csv
database database.RData -o out.csv
database database.RData --species avis --where Class=Aves --where 'Lat>=25' --column Lat -o out.csv
database database.RData --list-columns
database database.RData --record 1 --save out.toml
plot life-cycle plant.toml -o out.tex
plot life-cycle plant.toml -o out.dot
plot sensitivity plant.toml --by parameter --title '' --size 4x3 -o out.svg
plot elasticity plant.toml -o out.svg
plot stable-distribution plant.toml -o out.svg
plot reproductive-value hazard.toml --span 0:5 -o out.svg
plot euler-lotka plant.toml -o out.svg
plot eigenvalues plant.toml -o out.svg
plot growth-rate plant.toml --vary F=1:2:3 -o out.svg
plot projection plant.toml --start 1,0 --steps 3 -o out.svg
plot ltre '0 3; .75 0' '0 4; .25 0' -o out.svg
plot triangle plant.toml -o out.svg
plot bifurcation crowded.toml --vary f=2:3:3 --steps 200 -o out.svg
""")

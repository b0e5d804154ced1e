"""What the words that head rows and columns mean: a stage, a total, or a role such as survival.

The words are evidence, which `doubts` and `contents` weigh. One that is missing here leads to a
question, or loses one.
"""

import re
import unicodedata
from collections.abc import Sequence


def _words(text: str) -> list[str]:
    """Without case or accents, cut at marks and where a capital follows, as in "fromStage"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return re.findall(r"[^\W_]+|[∑#%]", "".join(c for c in letters if not unicodedata.combining(c)))


def _set(text: str) -> frozenset[str]:
    return frozenset(_words(text))


_TOTALS = _set("""
    all total totals tot sum sums overall subtotal colsums rowsums Σ ∑
    alle gesamt insgesamt summe totaal som totale totali somma somme totaux ensemble tous
    totales suma todos soma totalt summa yhteensä razem ogółem celkem összesen toplam jumlah
    итого всего сумма σύνολο 合計 計 総計 合计 总计 總計 总和 全体 합계
""")
_STAGES = _set("""
    egg eggs seed seeds seedling seedlings sapling larva larvae pupa nymph calf pup chick yearling
    young juvenile juveniles subadult subadults immature adult adults mature old senescent
    small medium large vegetative rosette flowering reproductive dormant breeder breeders
    male males female females
""")
_ABUNDANCES = _set("start starting initial abundance abundances count counts vector n n0 nt")
_ROLES = _set("""
    from to origin destination target start end initial final value values val rate rates
    probability prob proportion weight estimate est mean se sd variance lower upper parameter
    age ages stage stages class year time step generation site population count counts number
    abundance vector projection lambda eigenvalue eigenvector sensitivity elasticity distribution
    survival surv survivorship survive surviving survivors mortality death deaths alive
    fecundity fec fecund fertility fert maternity birth births offspring reproduction recruitment
    growth stasis shrinkage retrogression transition maturation duration
    von nach wert alter jahr anzahl überleben überlebensrate fruchtbarkeit fekundität geburten
    de vers valeur taux survie fécondité fertilité naissances effectif
    desde hacia hasta origen destino valor tasa edad supervivencia fecundidad fertilidad
    para idade sobrevivência fecundidade da valore età sopravvivenza fecondità
    van naar waarde leeftijd overleving vruchtbaarheid возраст выживаемость плодовитость
    年齢 齢 生存率 繁殖率 出生率 産子数 産仔数 個体数 成長率 遷移元 遷移先 確率 値 年龄 存活率 生育率
""")
_FILLERS = _set("of per at the no annual specific stable state x i j p t female females row column")
# A life table's letters, as in Sx, m(x) or P_i.
_SYMBOL = re.compile(r"[lmspbfqndg] ?[_(.]?[xi][).]?|n ?[_(.]?[0t][).]?", re.IGNORECASE)
_PLAIN_ROLES = ({"source", "dest"}, {"src", "dst"}, {"row", "col"}, {"row", "column"})


def mentions_total(name: str) -> bool:
    return not _TOTALS.isdisjoint(_words(name[:200]))


def is_total(name: str) -> bool:
    """Whether it can mean nothing else, as "all adults" can."""
    return mentions_total(name) and set(_words(name[:200])) <= _TOTALS | {
        "grand",
        "of",
        "row",
        "column",
    }


def mentions_stage(name: str) -> bool:
    return not _STAGES.isdisjoint(_words(name[:200]))


def is_abundance(name: str) -> bool:
    """Whether it heads a population's numbers, as "start" and "n(0)" do."""
    words = set(_words(name[:200]))
    return bool(words & _ABUNDANCES) and words <= _ABUNDANCES | {"population", "size", "0", "t"}


def is_role(name: str) -> bool:
    """Whether it says what a column holds. "Age" does, and "age 2" or "from egg" does not."""
    if _SYMBOL.fullmatch(name):
        return True
    words = set(_words(re.sub(r"(?<=...)[(\[].*", "", name[:200])))
    return bool(words & _ROLES) and words <= _ROLES | _FILLERS


def roles(names: Sequence[str]) -> list[str]:
    """Those that are roles, if there are too many for stages that happen to be called so."""
    folded = {name.casefold() for name in names}
    if any(pair <= folded for pair in _PLAIN_ROLES):
        return list(names)
    named = [name for name in names if is_role(name)]
    return named if len(named) > 1 and 3 * len(named) >= len(names) else []


def are_headings(names: Sequence[str]) -> bool:
    """Whether these could not be the parameters of one row of a matrix, as F_i and P_i could."""
    return any(is_role(name) and not _SYMBOL.fullmatch(name) for name in names)


_TIMES = _set("t time step steps year years yr generation month week day jahr zeit année año 年")
_RESULTS = _set("lambda λ eigenvalue eigenvector stable distribution sad ssd w v r0 n")
_GROUPINGS = _set(
    "year years yr period site sites plot population pop group treatment habitat jahr"
)
_RATES = _set(
    "value values val rate rates estimate est probability prob weight mean wert valeur valor 値"
)
_ENDS = {
    "from": _set("from source src origin von de desde van 遷移元"),
    "to": _set("to target dest dst destination nach vers hacia hasta naar 遷移先"),
}
_PARTS = {
    "survival": _set("u t p s matu survival surv transition transitions growth stasis"),
    "fertility": _set("f r matf matr fecundity fecundities fertility fec fert births reproduction"),
    "clonal": _set("c matc clonal"),
    "matrix": _set("a mata"),
}


def is_time(name: str) -> bool:
    return not _TIMES.isdisjoint(_words(name[:200])[:1])


def is_aside(name: str) -> bool:
    """Whether it heads what often stands beside a matrix: abundances, totals or results."""
    words = set(_words(name[:200]))
    return (
        is_abundance(name)
        or is_total(name)
        or (bool(words & _RESULTS) and words <= _RESULTS | _FILLERS | {"stage", "age", "0"})
    )


def is_births(name: str) -> bool:
    return part_of(name)[0] == "fertility" or name.casefold() in ("mx", "bx", "offspring")


def is_grouping(name: str) -> bool:
    return not _GROUPINGS.isdisjoint(_words(name[:200]))


def is_rate(name: str) -> bool:
    return bool(words := set(_words(name[:200]))) and words <= _RATES


def end_of_arc(name: str) -> str:
    """``"from"`` or ``"to"``, if it heads the stages at that end of an arc."""
    words = set(_words(name[:200])) - {"stage", "class", "state", "age"}
    return next((end for end, own in _ENDS.items() if len(words) == 1 and words <= own), "")


def part_of(title: str) -> tuple[str, str]:
    """The part of a model that a title names, if it names just one; and the rest of the title."""
    words = [x for x in re.split(r"[\s_.:()=,]+|(?<=^[A-Z])(?=[0-9])", title[:200]) if x]
    parts = {x: part for x in words for part, own in _PARTS.items() if x.casefold() in own}
    if len(set(parts.values())) > 1:  # as in "site A survival"
        parts = {x: part for x, part in parts.items() if len(x) > 1}
    if len(set(parts.values())) != 1:
        return "", title
    rest = [
        x
        for x in words
        if x not in parts and x.casefold() not in ("mat", "matrix", "row", "rate", "rates")
    ]
    return next(iter(parts.values())), " ".join(rest)

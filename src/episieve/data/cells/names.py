"""What a column's name says about it, in English and the common European languages."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from episieve.options.outcomes import kind_named
from episieve.text.words import listing

_VOCABULARY = {
    "case": "case cases fall falle faelle fallzahl fallzahlen caso casos casi cas gevallen tapaukset tilfaelde "
    "tilfeller przypadki przypadkow pripady pripadu cazuri esetek infections infection infektionen infectes "
    "infizierte contagi contagios besmettingen zakazenia nakazenych smittede erkrankungen notifications",
    "positive": "confirmed conf confirmados confirmes confermati bestatigte bestaetigte bevestigd positive positives "
    "positivi positivos positifs positief pos infected incidence",
    "generic": "count counts value values n num number no nb nbr anzahl anz zahl wert nombre numero aantal antal valor "
    "valeur valore liczba pocet entries observation observed reported reports y i",
    "new": "new daily today increase neu neue neuen taglich taeglich nuovi nuevos nouveaux novos nieuw nieuwe nye "
    "nya nowe nowych novych incident inc diarios giornalieri quotidien dagelijks",
    "cumulative": "cum cumul ncumul cumulative cumulated cumulatief cumule cumules cumulativo cumulativi kumuliert "
    "kumulativ kumulative kumulierte kumulativni kum ytd acumulado acumulados accumulated running",
    "total": "total totals tot totale totali totales totaal totalt sum summe gesamt insgesamt celkem suma",
    "average": "avg average mean median smoothed smooth rolling moving ma mittel mittelwert durchschnitt moyenne "
    "promedio gemiddelde trend",
    "rate": "rate rates capita 100k 100000 million thousand percent percentage pct share ratio proportion positivity "
    "inzidenz inz taux tasa tasso incidenza incidencia prozent anteil density",
    "window": "weekly biweekly sieben seven fourteen tage days last7d last14d",
    "other": "death deaths died dead deceased fatal tote todesfalle todesfaelle verstorben deces deceduti decessi "
    "fallecidos muertes obitos overleden zgony test tests tested testati tamponi getestet hosp hospital "
    "hospitalized hospitalised hospitalizations hospitalisations admissions admitted icu uci intensiv recovered "
    "recoveries geheilt genesen genesene guariti active aktiv aktive current attualmente vaccinated vaccinations "
    "doses imported suspected probable negative change variazione lower upper forecast predicted",
    "occupancy": "occupancy occupied beds census patients inpatients current currently active",
    "date": "date dates datum data fecha dato dato paivamaara pvm time timestamp datetime zeit ds period meldedatum",
    "day": "day tag jour dia giorno dag dzien den t",
    "week": "week wk woche kw kalenderwoche meldewoche semaine semana settimana vecka uge uke viikko tydzien epiweek",
    "month": "month monat mois mes mese maand",
    "year": "year yr jahr meldejahr annee an ano anno jaar ar rok vuosi epiyear",
    "start": "start starting starts begin beginning beginn commencing debut inicio inizio from von vom ab desde dal "
    "vanaf od fra fran sdate wc monday montag lundi lunes lunedi maandag",
    "end": "end ending ended ends ende fin fine fim bis eind einde einddatum hasta slut slutt koniec konec edate",
    "local": "local locally locales locali locaux locais lokal lokale autochthonous autochtones autoctonos autoctoni "
    "indigenous domestic community inland 本土 国内",
    "imported": "imported import imports importiert importierte importes importados importati abroad overseas",
    "acquired": "acquired transmitted transmission",
    "edition": "asof issue issued edition version vintage snapshot release datenstand stand",
    "delay": "delay lag verzug",
    "event": "onset specimen swab admission reference ref refdatum erkrankungsbeginn",
    "country": "country countries nation pays pais paese stato staat",
    "region": "region regions regione regio location area state province provincia provincie bundesland land kanton "
    "canton county district kreis landkreis bezirk dep departement department reg comunidad ccaa municipality "
    "gemeente gemeinde comune commune city town estado municipio geography geo jurisdiction territory "
    "territories place entity prname wojewodztwo kraj lan fylke kommune nuts fips admin2 borough",
    "code": "id code codice codigo iso iso2 iso3 key uid abbreviation index unnamed",
    "name": "name names nom nome nombre naam denominazione label",
    "aside": "type level lat latitude long lon longitude age weekday dow version",
    "population": "population pop einwohner einwohnerzahl bevolkerung bevoelkerung poblacion popolazione populacao "
    "bevolking inwoners inhabitants habitants befolkning ludnosc",
    "filler": "of the by per de di der van covid covid19",
    "mmwr": "mmwr epiweek epi cdc",
    "load": "load copies concentration conc viral virus rna gc viruslast flow wastewater",
    "tested": "tested tests test sampled samples sample size getestet testati",
}
_MEANINGS: dict[str, set[str]] = {}
for _meaning, _words in _VOCABULARY.items():
    for _word in _words.split():
        _MEANINGS.setdefault(_word, set()).add(_meaning)

# Many languages write "week's start" as one word, or inflect it.
_START = re.compile(
    r"start|begin|anfang|debut|inici|inizi|comienz|comec|commenc|poczat|zacat|alku|alka[ae]|borja|begynd|incep|kezd"
    r"|начал|開始|开始|\b(ini|w c|week of)\b"
    r"|\b(semaine du|semana del?|first day|erster tag|premier jour|primer dia|primo giorno|eerste dag)\b"
)
_SUMMARY = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|totalt|sum|summe|suma|somme|gesamt\w*|insgesamt|razem|celkem|overall"
    r"|average|mean)\b.*|all"
)


def fold(text: str) -> str:
    """Drop letter case, accents and repeated spaces, so that names can be compared."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of "newCases", "new_cases" or "NEWCASES"."""
    spaced = re.sub(r"(?<=[a-zß-ÿ])(?=[A-ZÀ-Þ])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name[:200])
    spaced = re.sub(r"100[ ,._]?000|100 ?k", " 100k ", fold(spaced)).replace("%", " percent ")
    found = re.findall(r"100k|(?<![a-z])(?:admin2|iso[23])(?!\d)|[^\W\d_]+|\d+", spaced)
    return tuple(part for word in found for part in _split_compound(word) or (word,))


@lru_cache(maxsize=4096)
def _split_compound(word: str) -> tuple[str, ...]:
    if word in _MEANINGS:
        return (word,)
    for cut in range(len(word) - 2, 2, -1):
        if word[:cut] in _MEANINGS and (len(word) - cut > 2 or word[cut:] in ("id", "by")):
            rest = _split_compound(word[cut:])
            if rest:
                return (word[:cut], *rest)
    return ()


@lru_cache(maxsize=4096)
def meanings(name: str) -> frozenset[str]:
    found = {meaning for word in words(name) for meaning in _MEANINGS.get(word, ())}
    text = " ".join(words(name))
    if re.search(
        r"\b(7|14|28) (d|days?|t|tage?|j|jours|dias|giorni)\b|\b(last|cases?) (7|14)\b|\b(past|last) week\b", text
    ):
        found = (found - {"day"}) | {"window"}
    if re.search(r"\b(per|pro|par|por|pour) (\d+|pop|person|population|einwohner)", text):
        found.add("rate")
    if re.search(r"\b(to date|so far)\b", text):
        found = (found - {"date"}) | {"cumulative"}
    if _START.search(text) and "end" not in found:
        found.add("start")
    if re.search(r"\bas (of|at)\b", text):
        found.add("edition")
    if re.search(r"report|publi|melde|updat|notifi|receiv|entered|registered", text):
        found.add("report")
    if words(name)[:1] == ("true",):
        found.add("truth")
    return frozenset(found)


def words_beyond(name: str, *expected: str) -> set[str]:
    """The words of a name that have none of the expected meanings."""
    wanted = {*expected, "filler"}
    return {word for word in words(name) if not wanted & _MEANINGS.get(word, set()) and not word.isdigit()}


def outcome_of(name: str) -> str | None:
    return kind_named(" ".join(words(name)))


def is_rolling_sum(name: str) -> bool:
    """As opposed to a rolling average, which a name with neither word is taken for."""
    said = set(words(name))
    rolls = {"rolling", "moving", "trailing"}
    return (
        bool(said & rolls) and "total" in meanings(name) and "average" not in meanings(" ".join(sorted(said - rolls)))
    )


def is_summary_label(text: str) -> bool:
    return _SUMMARY.fullmatch(fold(text)) is not None


def match_name(wanted: str, names: Iterable[str]) -> str | None:
    """The name as the file spells it. Letter case and accents may differ, if only one name then matches."""
    names = list(names)
    if wanted in names:
        return wanted
    folded = fold(wanted)
    alike = [name for name in names if fold(name) == folded]
    return alike[0] if len(alike) == 1 else None


def suggestion(wanted: str, names: Iterable[str]) -> str:
    """A sentence for an error message that lists the nearest names, or all names if none is near."""
    by_fold = {fold(name): name for name in names}
    folded = fold(wanted)
    nearest = difflib.get_close_matches(folded, by_fold, n=3)
    parts = set(re.findall(r"\w{3,}", folded))
    nearest += [name for name in by_fold if parts & set(re.findall(r"\w{3,}", name)) and name not in nearest][:3]
    if nearest:
        return f"The nearest: {listing(by_fold[name] for name in nearest)}."
    return f"There are: {listing(by_fold.values())}."

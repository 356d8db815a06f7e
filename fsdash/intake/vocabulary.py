"""Words that tables use, in the main European languages. All are kept folded."""

import re
import unicodedata


def fold(text: str) -> str:
    """Lower case without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def word_set(words: str) -> frozenset[str]:
    return frozenset(fold(words).split())


_ENGLISH = "january february march april may june july august september october november december"
_MONTH_NAMES = (
    _ENGLISH,
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber maerz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari marts april maj juni juli augusti september oktober november desember",
    "gener febrer març abril maig juny juliol agost setembre octubre novembre desembre",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad "
    "grudzień",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada "
    "grudnia",
    "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
    "ledna února března dubna května června července srpna září října listopadu prosince",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta "
    "syyskuuta lokakuuta marraskuuta joulukuuta",
    "január február március április május június július augusztus szeptember október november "
    "december",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie "
    "decembrie",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    "ιανουάριος φεβρουάριος μάρτιος απρίλιος μάιος ιούνιος ιούλιος αύγουστος σεπτέμβριος "
    "οκτώβριος νοέμβριος δεκέμβριος",
)


def _months() -> dict[str, int]:
    """Every name, and every abbreviation that is plain in its own language."""
    found = {"mrz": 3, "mrt": 3, "setiembre": 9, "cvn": 6, "cvc": 7}
    for language in _MONTH_NAMES:
        names = fold(language).split()
        for month, name in enumerate(names, 1):
            found.setdefault(name, month)
            for short in (name[:length] for length in range(3, len(name))):
                if sum(other.startswith(short) for other in names) == 1:
                    found.setdefault(short, month)
    return found


MONTHS = _months()
MONTH_LABELS = tuple(name[:3].title() for name in _ENGLISH.split())
ENGLISH_MONTHS = word_set(f"{_ENGLISH} {' '.join(MONTH_LABELS)} sept")
WEEKDAYS = word_set(
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri "
    "sat sun montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so "
    "lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes "
    "sábado domingo lunedì martedì mercoledì giovedì venerdì sabato domenica maandag dinsdag "
    "woensdag donderdag vrijdag zaterdag zondag"
)
YEAR = word_set(
    "year years yr yyyy jahr année an año anyo anno ano jaar år vuosi rok év yıl год fy 年"
)
HALF = word_set("half semester semestre halbjahr halvår hj")
QUARTER = word_set(
    "quarter qtr qrt qu quartal quartale vierteljahr vj trimestre trim kwartaal kvartal kv "
    "kwartał čtvrtletí neljännes negyedév квартал кв"
)
MONTH = word_set("month mon mo mm monat monate mois mes mese maand månad måned kuukausi miesiąc 月")
WEEK = word_set(
    "week wk woche kalenderwoche kw semaine semana settimana vecka uke uge viikko tydzień"
)
DAY = word_set("day dd dy tag jour día giorno dag päivä dzień 日")
HOUR = word_set("hour hr hh stunde heure hora ora uur timme")
MINUTE = word_set("minute minuto minuut")
DATE = word_set("date dates timestamp datetime datum fecha dato дата 日付 日期")
TIME = DATE | word_set(
    "time period periods zeit zeitraum période periodo "
    "perioden data tid tiempo tempo temps okres ds dt yearmon yearmonth yyyymm "
    "yyyymmdd ym epoch t"
)
_CALENDAR = YEAR | HALF | QUARTER | MONTH | WEEK | DAY | HOUR | MINUTE | TIME
_QUALIFIERS = word_set(
    "observation obs ref reference calendar fiscal financial iso of the no nr num number code id "
    "start end ending beginning commencing utc local decimal unix ms fk name label"
)
LETTERS = {"y": "year", "q": "quarter", "m": "month", "w": "week", "d": "day", "h": "hour"}
_RARER = {
    fold(spelling): word
    for word, spellings in {
        "year": "yy epiyear mmwryear 年份 年度 년 연도 년도",
        "month": "mnth mth 月份 월",
        "week": "epiweek mmwrweek",
        "day": "da 일",
        "date": "created 年月 年月日 时间 時間 日時 날짜 일자 년월 시점",
    }.items()
    for spelling in spellings.split()
}
_RARER_QUALIFIERS = word_set("epi mmwr epidemiological at on")
TITLE = word_set("title titel titre titolo título libellé label name description")
NOT_THE_TIME = re.compile(
    r"birth|born|\b[dy]ob\b|geburt|naissance|nacimiento|nascita|built|founded|updat|releas|"
    r"publi|revis|vintage|realtime|modified|extracted|download"
)
TOTAL = re.compile(
    r"\b(?:(?:sub|grand )?totals?|totale?s?|totaal|totalt|sum|summe|somme|suma|somma|gesamt\w*|"
    r"insgesamt|average|avg|mean|median|moyenne|media|promedio|gemiddelde|\w*durchschnitt|"
    r"mittelwert|annual|ytd|razem|celkem|итого|всего)\b"
)


def name_words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", name[:80]))
    return re.findall(r"[^\W\d_]+", fold(spaced))


def time_words(name: str) -> frozenset[str]:
    """The calendar words of a header that says nothing else, as in "Reference period"."""
    words = frozenset(name_words(name)) - _QUALIFIERS
    return words if words <= _CALENDAR and not name[:1].isdigit() else frozenset()  # not "1 Yr"


def more_time_words(name: str) -> frozenset[str]:
    """As `time_words`, for rarer spellings that are trusted only above a column of dates."""
    words = [word for word in name_words(name) if word not in _RARER_QUALIFIERS]
    return (
        time_words(" ".join(_RARER.get(word, word) for word in words))
        if name[:1].isalpha()
        else frozenset()
    )


def mentions_time(name: str) -> bool:
    return bool(_CALENDAR.intersection(name_words(name)))

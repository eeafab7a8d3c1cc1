"""The words of notices, in English and German. Each entry is a list of regular expressions.

Text has single spaces by the time they are used, and case is ignored. Every repeat is bounded, so time stays linear.
"""

_DIVIDEND = r"(?:cash |gross )?(?:dividends?|distributions?|payments?|payouts?)"

LABELS = {
    "issue_date": ["issue date", "date of issue", "ausstellungs?datum", "ausgabedatum", "veröffentlichungsdatum"],
    "ex_date": [
        "effective date",
        "wirksamkeits?datum",
        "ex[- ]?(?:dividend[- ])?(?:date|day|tag|datum|termin)",
        "effective day",
    ],
    "header": ["corporate action", "kapitalma(?:ß|ss)nahme"],
    "company": ["company", "gesellschaft", "unternehmen"],
    "rules": ["rules ?& ?regulations", "regelwerk"],
}
PRODUCT_ROWS = {
    "dividend_future": [
        "futures?[- ]contracts? on (?:stock )?dividends?(?: of stocks?)?",
        "futures?[- ]?kontrakte? auf (?:aktien-?)?dividenden",
        "(?:single )?(?:stock )?dividend futures?(?: contracts?)?",
    ],
    "total_return_future": ["(?:equity[- ])?total[- ]return[- ]futures?(?:[- ](?:contracts?|kontrakte?))?"],
    "tracking_future": ["(?:stock[- ])?tracking[- ]futures?(?:[- ](?:contracts?|kontrakte?))?"],
    "option": [
        "options?[- ]contracts? on (?:stocks?|shares?)",
        "options-?kontrakte? auf aktien",
        "(?:stock|equity) options?",
        "aktienoptionen",
    ],
    "stock_future": [
        "futures?[- ]contracts? on (?:stocks?|shares?)",
        "futures?[- ]?kontrakte? auf aktien",
        "(?:single )?stock futures?",
    ],
}
NOT_CODES = frozenset(
    "ISIN EUREX AG SE SA NV PLC ASA SPA AB OYJ HALT TES LEPO EUR GBP GBX CHF USD NA ETRF TRF XEUR OLD NEW ID".split()
)

PROCEDURE = [
    r"procedure\b(?! (?:is|will|of|for|in|to)\b)",
    r"proze?dere\b",
    r"vorgehensweise\b",
    "(?<!the )(?<!der )(?<!die )(?<!by )(?<!via )(?<!mittels )r- ?fa[ck]tor[- ]methode?(?![.,])",
    r"s1\b",
]
RESULTS = [
    r"adjustment (?:results?|outcome)\b",
    r"adjusted (?:contracts? sizes?|series|exercise prices|(?:daily )?settlement "
    r"?prices?)\b[^.]{0,80}?\d[\d.,]{0,20}(?: \d)? ?-{1,2} ?>",
    r"adjusted contracts? sizes?(?: [\w/]{2,30})?:? \d",
    r"\d{1,7} \d -{1,2}> \d{1,7} \d",
    r"settlement ?prices? for series with\b",
    "anpassungsergebnis",
    r"closing (?:auction )?price[^.:]{0,60}: ?(?:[a-z]{3} )?\d",
    r"schluss(?:kurs|preis)[^.:]{0,40}: ?(?:[a-z]{3} )?\d",
]
# A line that only a result has, whatever stands above it: a version with its size, or a figure with its new value.
RESULT_LINE = r"\b(?:version|vers\.?|v) ?\d ?: ?\d{2,6}|\d[.,]\d{2,4} ?[-=]{1,2} ?> ?\d|\d{1,7} \d -{1,2}> \d{1,7} \d"
LETTERHEAD = [
    r"(?:management board|executive board|geschäftsführung|vorstand)\b[^\d]{0,300}?ARBN:? ?101 ?013 ?361",
    r"(?:management board|geschäftsführung):[^\n]{0,200}",
    r"ARBN:? ?101 ?013 ?361",
    r"(?:eurex (?:deutschland|frankfurt ag)\s{1,9})?(?:b(?:ö|oe)rsenplatz 4|mergenthalerallee 61)",
    r"(?:(?:mailing add?ress|postal address|postanschrift):?\s{1,9})?(?:60313|60485|65760)"
    r"\s{1,3}(?:frankfurt(?:/| am )main|eschborn)(?:\s{1,9}(?:germany|deutschland))?",
    r"(?:\b(?:T|F|Tel|Fax)\.?:? ?)?\+4[19][- ][\d ()-]{6,20}\d",
    r"\b[\w.]{1,40}@[\w.-]{1,40}\w",
    r"(?:internet:\s{1,9})?(?:https?://|www\.)[^\s]{0,200}[\w/]",
    r"\b(?:page|seite) \d{1,2} ?(?:of|von|/) ?\d{1,2}\b",
]

# What an amount is for. The order decides between phrases that start at the same word.
ROLES = {
    "earlier": [
        "instead of",
        "previously",
        "formerly",
        "rather than",
        r"(?:changed|increased|raised|improved|lowered|reduced|corrected|revised)(?: [\w-]{1,15}){0,5}? from",
        r"(?:indicative|original|initial|earlier|previous|former)(?: [\w-]{1,15}){0,3} of",
        r"(?:ursprünglich|zuvor)\w{0,2}",
        "(?:an)?statt",
        "anstelle",
        "bisher",
    ],
    "other": [
        "(?:par|nominal) value of",
        "theoretische[nr]? wert",
        "reference price",
        "nennwert von",
        "closing price",
        "schlusskurs",
        "fees?",
        "gebühr\\w{0,2}",
        "share capital (?:of|by|from|to)",
    ],
    "dividend_disadvantage": [
        "dividend (?:disadvantage|difference|markdown)",
        "dividendennachteils?",
        "not (?:be )?entitled to (?:the |a )?(?:\\w{1,12} ){0,2}dividend",
        "nicht dividendenberechtigt",
    ],
    "subscription_price": [
        "(?:subscription|issue|issuance|purchase|exercise) price",
        "(?:bezugs|ausgabe|emissions|zeichnungs)(?:preis|kurs)(?:es)?",
    ],
    "repayment": [
        "capital (?:re-?payment|return|reduction|distribution|redemption|reimbursement)",
        "(?:return|repayment|reduction|reimbursement|distribution) (?:of|from) (?:share "
        ")?(?:capital|value|cash|premium)",
        "(?:par|nominal)[- ]value (?:re-?payment|reduction)",
        "(?:re-?payment|reduction|return|refund) (?:of|in) (?:the |its )?(?:par|nominal)[- ]value",
        "cash return",
        "(?:kapital|nennwert)-?(?:rückzahlung|rückführung|herabsetzung|reduktion|rückerstattung)",
    ],
    "special": [
        r"(?:special|extra-?ordinary|extra|bonus|exceptional|one-off|one-time|additional|supplementary)(?: "
        rf"interim| final)? {_DIVIDEND}",
        "(?:special|extra-?ordinary)(?= of | one\\b| part\\b| component\\b|[.,;)])",
        "(?:sonder|bonus|zusatz|jubiläums)-?(?:dividende|ausschüttung|zahlung)n?",
        "(?:au(?:ß|ss)erordentliche|zusätzliche|einmalige)[nr]? (?:bar)?(?:dividende|ausschüttung)",
        "bonus(?= (?:of|von|in höhe)\\b)",
    ],
    "total": [
        f"total {_DIVIDEND}",
        "in total",
        "a total of",
        "totall?ing",
        "gesamt(?:dividende|ausschüttung)",
        "insgesamt",
    ],
    "regular": [
        r"(?:regular|ordinary|normal|basic|base|interim|final|annual|quarterly)(?: interim| final| annual| "
        rf"quarterly| planned| proposed| expected)? {_DIVIDEND}",
        "regular(?! shares?)",
        "ordinary(?= of | one\\b| and\\b)",
        "(?:regul(?:ä|ae)re|ordentliche|normale|gewöhnliche)[nr]?(?: "
        "(?:bar)?(?:dividende|ausschüttung))?(?! (?:haupt|general))",
        "(?:basis|zwischen|schluss|quartals)dividende",
    ],
    "cash": [
        "cash(?: component| consideration| payment| amount| offer)?",
        "(?:offer|takeover|bid) price",
        "(?:offer|bid)(?: (?:of|at|to))(?= (?-i:[A-Z€£]{1,3}) ?\\d| \\d)",
        "consideration",
        "bar(?:abfindung|komponente|zahlung|angebot)",
        "angebotspreis(?:es)?",
        "in bar",
    ],
    "dividend": ["dividends?", "(?:bar)?dividende", "ausschüttung"],
}
PART_OF = [
    "of which",
    "thereof",
    "includ(?:es|ing)",
    "consist(?:s|ing)",
    "compris(?:es|ing)",
    "contain(?:s|ing)",
    "davon",
    "wovon",
    "darin",
    "enth[aä]lt(?:en)?",
    "bestehend aus",
]
BESIDE = [
    "in addition to",
    "on top of",
    "besides",
    "alongside",
    "as well as",
    "zusätzlich zu[rm]?",
    "zuzüglich",
    "neben",
]
RAISED = [
    "raised?|increased?|improved?|revised?|lowered|reduced|amended|final|lifted|sweetened|hiked|boosted|"
    "(?:topped|went) up",
    r"now (?:offers|pays|bids|stands at)|(?:new|higher) (?:offer |bid )?(?:price|offer|bid)",
    r"erhöht\w{0,2}|angehoben|aufgestockt|gesenkt",
]
OUTBID = [
    "out(?:bid|bids|did|does|done)|over(?:bid|trumped)|trump(?:s|ed)|topped(?! up)|tops(?! up)|beat(?:s|en)?",
    "surpass(?:es|ed)|exceed(?:s|ed)|bettered|prevail(?:s|ed)|superseded",
    "überbot(?:en)?|überbietet|übertroffen",
]
NOT = ["not", "never", "no", "failed to", "nicht", "kein\\w{0,2}"]
IN_TURN = ["respectively", r"bzw\.", "beziehungsweise"]

ACTIONS = {
    "consolidation": [
        "reverse[- ](?:stock[- ]|share[- ]|aktien)?split",
        "consolidat(?:ion|ed?|es|ing)",
        "(?:aktien-?)?zusammenlegung",
        "zusammen(?:ge|zu)?leg(?:t|en)",
        "(?:aktien-?)?konsolidierung",
        "umgekehrte[nr]? (?:aktien-?)?split",
        "regrouping",
    ],
    "split": [
        "(?:stock[- ]?|share[- ]|aktien-?)?splits?(?![- ]off| into (?:\\w{1,12} ){1,3}(?:companies|businesses))",
        "sub-?divi(?:sion|ded?)",
        "aktienteilung",
        "gesplittet",
        "aufgeteilt",
    ],
    "rights_issue": [
        "rights?[- ](?:issue|offering|offer)",
        "(?:subscription|pre-?emptive|preferential) rights?",
        "subscription (?:price|ratio)",
        r"bezugs(?:recht|preis|verhältnis)\w{0,12}",
        "open offer",
    ],
    "bonus_issue": [
        "(?:bonus|free|gratis)[- ](?:shares?|issue|stock)",
        "scrip issue",
        "stock dividend(?! futures?)",
        "capitali[sz]ation (?:issue|of reserves)",
        "(?:gratis|berichtigungs|bonus)-?aktien?",
        "aus gesellschaftsmitteln",
        "(?:from|out of) (?:company|corporate|own) (?:funds|reserves|resources)",
    ],
    "spin_off": ["spin[- ]?off", "spun[- ]off", "de-?merger?", "(?:ab|auf)spaltung", "ausgliederung"],
    "distribution": [
        r"distribut(?:ion|e|es) (?:of )?(?:[\w.&'-]{1,30} ){0,6}shares?",
        "(?:dividend|distribution) in (?:kind|specie)",
        "(?:share|stock) distribution",
        r"(?:attribution|allocation|allotment) of (?:[\w.&'-]{1,30} ){0,6}shares",
        r"(?:(?<=in )the form of|(?:paid|payable) in|in form von) (?:[\w.&'-]{1,30} ){0,4}[\w-]{0,30}(?:shares|aktien)",
        "sach(?:dividende|ausschüttung)",
        r"ausschüttung von (?:[\w.&'-]{1,30} ){0,4}[\w-]{0,30}aktien",
    ],
    "offer": [
        "take-?over",
        "merger?s?",
        "combin(?:e|ation)",
        "öffentliche[sn] angebot",
        "zusammenschluss",
        "(?:tender|exchange|share|cash|public|purchase) offer",
        "acqui(?:sition|red) (?:of|by)",
        "squeeze[- ]out",
        "scheme of arrangement",
        r"(?:übernahme|umtausch|fusion|verschmelzung|barabfindung)\w{0,10}",
    ],
    "reference_change": [
        r"(?:isin|name|product code)[- ]?(?:changes?|änderung|wechsel)",
        r"changes? (?:of |in |its |the ){1,2}(?:company |underlying )?(?:isin|name|product code)",
        "new (?:isin|name)",
        "renamed",
        "namensänderung",
        "umbenennung",
        "umfirmierung",
        "neuen? isin",
        r"isin[^.]{0,80} will change",
        "änderung der isin",
    ],
}
BASKET = ["basket", "korb(?:methode)?", "aktienkorb"]
FAIR_VALUE = ["fair[- ]value", "fairen wert"]
CAPITAL_TO_ZERO = [
    r"(?:capital|reduc(?:tion|ed?)|(?:kapital)?herab(?:setzung|gesetzt))"
    r"(?: [\w`'’-]{1,15}){0,6}? (?:to|auf) (?:zero|nil|null)\b",
]
DELISTING = ["de-?list(?:ed|ing)", "insolven(?:cy|z)", "liquidation", "widerruf der (?:börsen)?zulassung"]
SETTLED_EARLY = [
    *FAIR_VALUE,
    "intrinsic values?",
    "innere[nm]? wert",
    "closed? out",
    "cash[- ]settled",
    "settled in cash",
    "(?:terminated|expired?) (?:early|prematurely)",
]
R_FACTOR = ["r ?-? ?fa[ck]tor", "adjustment factor", "anpassungsfaktor"]
CASH_PER = {
    "old_share": [
        r"(?:per|for each|for every) (?:old|existing|original|current|former"
        r"|pre-consolidation|pre-split) (?:ordinary )?share(?!s)",
        "(?:prior to|before) the (?:share |stock )?(?:consolidation|reverse)",
        "(?:je|pro) (?:alter?|bestehender?|bisheriger?) aktie",
        "vor der (?:aktien)?(?:zusammenlegung|konsolidierung)",
    ],
    "new_share": [
        r"(?:per|for each|for every) (?:new|remaining|resulting|consolidated"
        r"|post-consolidation|post-split) (?:ordinary )?share(?!s)",
        "shares (?:after|following) the (?:share |stock )?(?:consolidation|reverse)",
        "(?:je|pro) (?:neuer?|verbleibender?|zusammengelegter?) aktie",
    ],
}
COUNTS = {
    "old": [
        "number of (?:old|existing) shares",
        "(?:an)?zahl (?:der )?(?:alte[nr]?|bestehende[nr]?) aktien",
        "number of shares (?:old|before)",
        "anzahl (?:der )?aktien alt",
    ],
    "new": [
        "number of (?:new|resulting) shares",
        "(?:an)?zahl (?:der )?(?:neue[nr]?|resultierende[nr]?) aktien",
        "number of shares (?:new|after)",
        "anzahl (?:der )?aktien neu",
    ],
}
SHARES = [r"(?:[\w.&']{0,30}-)?shares?(?:\(s\))?", r"[\w-]{0,30}aktien?(?:\(n\))?", "stocks?(?! split)"]
OLD = [
    "old",
    "existing",
    "current",
    "held",
    "owned",
    "alt(?:e[nr]?)?",
    "bestehende[nr]?",
    "bisherige[nr]?",
    "gehaltene[nr]?",
    "altaktien?",
]
NEW = ["new", "neu(?:e[nr]?)?", "junge[nr]?", "consolidated"]
ADDITIONAL = [
    "additional",
    "bonus",
    "free",
    "further",
    "extra",
    "zusätzliche[nr]?",
    "weitere[nr]?",
    "(?:gratis|berichtigungs|bonus)-?aktien?",
]
EACH = ["every", "each", "per", "jede[rn]?", "je(?:weils)?", "pro"]
FOR = ["for", "per(?= each| every)", "für", "auf", "aus", "against", "gegen"]
NUMBER_WORDS = {
    word: number
    for number, words in {
        1: "one a an ein eine einer einen eins",
        2: "two zwei",
        3: "three drei",
        4: "four vier",
        5: "five fünf",
        6: "six sechs",
        7: "seven sieben",
        8: "eight acht",
        9: "nine neun",
        10: "ten zehn",
        11: "eleven elf",
        12: "twelve zwölf",
        13: "thirteen dreizehn",
        14: "fourteen vierzehn",
        15: "fifteen fünfzehn",
        16: "sixteen sechzehn",
        17: "seventeen siebzehn",
        18: "eighteen achtzehn",
        19: "nineteen neunzehn",
        20: "twenty zwanzig",
        30: "thirty dreißig dreissig",
        40: "forty vierzig",
        50: "fifty fünfzig",
        60: "sixty sechzig",
        70: "seventy siebzig",
        80: "eighty achtzig",
        90: "ninety neunzig",
        100: "hundred hundert einhundert",
        1000: "thousand tausend eintausend",
    }.items()
    for word in words.split()
}

# Letter case counts in these: GBp is pence and GBP is pounds.
CURRENCIES = {
    "€": "EUR",
    "Euro": "EUR",
    "Euros": "EUR",
    "euro": "EUR",
    "euros": "EUR",
    "EURO": "EUR",
    "Eur": "EUR",
    "£": "GBP",
    "GBp": "GBX",
    "GBx": "GBX",
    "pence": "GBX",
    "Pence": "GBX",
    "US$": "USD",
    "US-Dollar": "USD",
    "US dollars": "USD",
    "Franken": "CHF",
    "Swiss francs": "CHF",
} | {code: code for code in "EUR GBP GBX CHF USD SEK NOK DKK PLN CZK HUF CAD AUD JPY ZAR HKD RUB BRL ILS TRY".split()}
MILLIONS = ["million(?:s|en)?", "billions?", "milliarden?", "mio", "mrd", "mn", "bn", "m", "cents?"]

CORRECTION = [
    "correction",
    "corrected",
    "updated?",
    "amend(?:ed|ment)",
    "revised",
    "korrektur",
    "korrigiert\\w{0,2}",
    "aktualisier(?:ung|t)",
    "berichtigung",
]
CONDITIONAL = [
    "subject to",
    "conditional",
    "provided that",
    r"if the (?:\w{1,12} )?offer",
    r"in (?:the )?(?:case|event) (?:that|of a successful)",
    "vorbehaltlich",
    "unter der bedingung",
]
IF = [
    "if",
    "in case",
    "in the event",
    "should",
    "unless",
    "once",
    "provided",
    r"(?<!\d )may(?! \d)",
    "could",
    "falls",
    "sofern",
    "wenn",
    "sollten?",
]
THE_ACTION = [
    r"\w{0,20}(?:offer|bid|take-?over|merger|transaction|acquisition|dividend|split|consolidation|issue|increase|repayment)",
    r"(?:distribution|spin-?off|demerger|payment|corporate action|adjustment|proposal|scheme)",
    r"\w{0,20}(?:angebot|übernahme|fusion|dividende|kapitalerhöhung|transaktion|ausschüttung|anpassung)\w{0,2}",
]
CALLED_OFF = [
    "cancel(?:l?ed|s|lation)?",
    "withdr(?:awn|ew|aws|awal)",
    "revoked",
    "lapsed?",
    "abandon(?:ed|s)",
    "called off",
    "scrapped",
    "failed",
    "(?:was|is|been) (?:unsuccessful|not successful|rejected|prohibited|blocked)",
    "(?:will|shall|does|did) (?:not|no longer) (?:be "
    ")?(?:consummated|completed|paid|pay|proceed|go ahead|take place|carried out|pursued?)",
    r"(?:termination of|terminated) (?:its|the|their) (?:\w{1,12} ){0,3}(?:offer|merger|agreement)",
    "abgesagt|widerrufen|zurückgezogen|gescheitert|gestrichen|erloschen",
    r"(?:nicht vollzogen|nicht (?:aus)?gezahlt|findet nicht statt)",
]
NOTHING_HAPPENS = [
    r"no (?:fair[- ]value )?(?:settlement|adjustment)(?: [\w-]{1,15}){0,8}? (?:will|is|takes)",
    "will be no (?:fair[- ]value )?(?:settlement|adjustment)",
    r"(?:settlement|adjustment)(?: [\w-]{1,15}){0,12}? will not (?:be|take)",
    "contracts will not be (?:adjusted|settled)",
    "(?:keine anpassung|keine abrechnung)",
]
POSTPONED = ["postponed", "deferred", "verschoben"]
TENDERED = ["tendered (?:line|shares?(?= as| will| become))", "(?:angedienten|eingereichten) (?:aktien?|gattung)"]
TENDERED_SHARES = [
    r"tendered (?:[\w.&'-]{1,30} ){0,3}(?:shares?|line|class)",
    "shares (?:that (?:were|have been) )?tendered",
    r"(?:angedienten|eingereichten) (?:[\w.&'-]{1,30}[ -]){0,3}(?:aktien?|gattung)",
]
AS_UNDERLYING = [
    "underlying",
    "refer(?:s|ence)?(?: to)?",
    "(?:based|written) on",
    "deliver(?:ed|able)",
    "takes? the place",
    "basiswert(?:es)?",
    "geliefert",
]
NOT_ADJUSTED = ["not (?:be )?(?:adjusted|affected)", "no adjustment", "nicht angepasst", "keine anpassung"]
OPEN_INTEREST = ["open (?:interest|positions?)", "offenen? positionen"]
STANDARD_SIZE = [
    "standard(?:ized)? (?:contract size|trading unit|lot size)",
    "standard[- ]?kontraktgr(?:ö|oe)(?:ß|ss)e",
]
ANY_SIZE = ["contract size", "kontraktgr(?:ö|oe)(?:ß|ss)e"]
SIZE_IS_FOR = {
    "dividend_future": [r"\w{0,10}dividend\w{0,12}"],
    "total_return_future": ["total[- ]return"],
    "tracking_future": ["tracking"],
    "stock_future": ["futures?"],
    "option": [r"\w{0,10}serie[sn]", r"options?\w{0,10}"],
}
AS_SOON_AS = ["as soon", "once", "sobald"]
HALT = ["halt", "ausgesetzt", "discontinued", "eingestellt"]
SUCCESSOR_TRADES = ["available for trading", "new contracts?", "zur verfügung", "neuen? kontrakte?"]
QUOTING_REVIEW = [
    "liquidity[- ]provi(?:sioning|der)[- ]?(?:parameters?|programm?)",
    "spread(?:-| ) ?(?:and|und) size",
    "quotierungsparameter",
    "market[- ]making[- ](?:parameters?|obligations?)",
]
GERMAN = ["der", "die", "das", "und", "von", "eine[rn]?", "aktien?", "je"]
ENGLISH = ["the", "of", "and", "will", "shares?", "per"]


# Words between the name of a day and the day, as in "the ex-date of the split is expected to be".
LIKELY = [
    "planned|expected|scheduled|anticipated|intended|envisaged|foreseen|likely|due|set|fixed|confirmed",
    "provisional(?:ly)?|preliminary|tentative(?:ly)?|currently|now|probably|presumably",
    r"voraussichtlich\w{0,2}|geplant\w{0,2}|vorgesehen\w{0,2}|nun|derzeit",
]
COMPANIES = [
    "compan(?:y|ies)",
    "divisions",
    "businesses",
    "subsidiaries",
    "units",
    "entities",
    "gesellschaften",
    "sparten",
]

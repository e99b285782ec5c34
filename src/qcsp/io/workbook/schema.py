"""The tables of an instance: what people call their columns, and the words in their cells."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any

from qcsp.io.files import quoted
from qcsp.io.hatches import STAGES
from qcsp.io.options import BREAK_NAMES, OPTIONS, RATE_NAMES
from qcsp.io.tables.cells import Cell, as_text, folded, is_yes_or_no, readings, tidy, unit_of
from qcsp.io.tables.dates import is_date, is_weekday, time_of_day
from qcsp.io.tables.headers import COUNT_WORDS, DATE_WORDS, Fits, Kind, Layout, plain
from qcsp.io.tables.table import Row
from qcsp.model.errors import InputError, unknown

# What people write in cells for an operation, a level and a ship's side.


@dataclass(frozen=True)
class Choices:
    """The few values that a column may hold.

    Attributes:
        other_names: Each value, with its other names between spaces.
        letters: Abbreviations that are clear only under a fitting header.
        header: A pattern for such headers.
    """

    other_names: Mapping[str, str]
    letters: Mapping[str, str]
    header: str

    def names(self, value: str) -> list[str]:
        return [value, *self.other_names[value].split()]

    def fill(self, header: str, cells: list[Cell]) -> bool:
        """Whether a column holds nothing but these values."""
        known = self._values | (dict(self.letters) if re.search(self.header, header) else {})
        return all(plain(cell) in known for cell in cells)

    def find(self, cell: Cell) -> str | None:
        """Return the value that the cell spells out or abbreviates."""
        return self._values.get(plain(cell)) or self.letters.get(plain(cell))

    def read(self, cell: Cell) -> str:
        if value := self.find(cell):
            return value
        raise InputError(
            f"{quoted(cell)} is not known; write {' or '.join(self.other_names)}, "
            'or leave the column out with --column "HEADER=ignore"'
        )

    def in_row(self, row: Row, column: str) -> str | None:
        with row.at(column):
            return self.read(row.cells[column]) if column in row.cells else None

    @cached_property
    def _values(self) -> dict[str, str]:
        return {plain(name): value for value in self.other_names for name in self.names(value)}


OPERATIONS = Choices(
    {
        "discharge": "disch dsch dis dschg discharging discharges unload unloading import "
        "imports imp descarga dechargement loschen entladen lossen sbarco 卸 卸船 卸货 卸箱 进口 "
        "양하",
        "load": "loading loads ld ldg export exports exp carga chargement laden beladen imbarco "
        "embarque 装 装船 装货 装箱 裝船 出口 적하",
        "restow": "restows rstw rest shifting shiftings rehandle rehandles remocion remociones "
        "umstauen 翻舱 倒箱 翻倒",
    },
    {"d": "discharge", "disc": "discharge", "l": "load", "r": "restow"},
    r"^(l\W?d|d\W?l)$|\bop|move|activ|disch|load",
)
LEVELS = Choices(
    {
        "deck": "on_deck above_deck above dk od cubierta pont dek coperta conves 甲板 舱面 甲板上",
        "hold": "in_hold under_deck below_deck below under hd ud bodega cale raum unter_deck ruim "
        "stiva porao 舱内 舱底 艙內",
    },
    {"d": "deck", "h": "hold", "u": "hold"},
    r"^(d\W?[hu]|h\W?d)$|deck|hold|level",
)
SIDES = Choices(
    {
        "port": "portside port_side_to port_to babor babord backbord bakboord bombordo "
        "sinistra 左舷 左靠",
        "starboard": "stbd stb starboard_side stbd_side starboard_side_to starboard_to stbd_to "
        "estribor tribord steuerbord stuurboord estibordo boreste dritta 右舷 右靠",
    },
    {"p": "port", "ps": "port", "pst": "port", "bb": "port", "左": "port"}
    | {
        "s": "starboard",
        "sb": "starboard",
        "ss": "starboard",
        "sst": "starboard",
        "右": "starboard",
    },
    r"side|berth|moor|舷|靠",
)


# In order of precedence: work starts at the berth, and ends before the vessel leaves.
ARRIVALS = ("work_start", "atb", "etb", "arrival", "ata", "eta")
DUES = ("due", "etc", "etd", "atd")
STARTS = ("first_bay", "position", "bow")
EXTENTS = ("length", "last_bay", "position_to", "stern", "loa")
BAYS = ("bay", "ship_bay", "hatch")
BOXES = ("container", "tier", "stow_position")
"""The columns that mark a table with a row for each box."""
STAGE_COLUMNS: dict[str, tuple[Any, Any]] = {"_".join(filter(None, s)): s for s in STAGES}
"""The columns that count the moves of one operation or level, such as "load_deck"."""
AMOUNTS = ("work", "moves", "total", *STAGE_COLUMNS)
CANCELLED = re.compile(
    r"(call )?(cancel\w*|cxld?|cnx|omit\w*|void\w*|blank(ed| sailing)|annul\w*|storniert|取消)"
)

_NUMBER = "no nr num number of the de du di id 号"
_PLANNED = (
    "planned plan estimated est expected scheduled sched prevista previsto prevu prevue geplante "
    "计划 预计 計劃 預計"
)
_STRETCH = "range stretch limit zone"
_FROM = "from start starts begin since desde von van debut 开始 起"
_TO = "to end ends until till hasta bis tot fin 结束 止"
_TIMING = r"""time|date|hour|\bhrs?\b|minut|durat|start|\bend\b|finish|\bfrom\b|\bto\b|until|ready
    |avail|delay|shift|window|rate\b|mph|\bper\b|/\ ?h|productiv|speed|gang|release|earliest
    |latest|perform|throughput|rendim|veloc|vitesse|leistung|zeit|hora|heure|时间|日期|效率|速度|時間"""


def _pairs(these: str, those: str) -> str:
    """Return each word of these with each of those, in either order."""
    return " ".join(f"{a}_{b} {b}_{a}" for a, b in product(these.split(), those.split()))


def _stage_names(operation: str | None, level: str | None) -> str:
    operations = " ".join(OPERATIONS.names(operation)) if operation else ""
    levels = " ".join(LEVELS.names(level)) if level else ""
    if operation and level:
        return f"{_pairs(operations, f'{levels} {level[0]}')} {_pairs(levels, operation[0])}"
    # Alone, these words say too little.
    vague = {"above", "below", "under", "od", "rest", "exp", "imp", "laden"}
    return " ".join(name for name in (operations or levels).split() if name not in vague)


def _kinds(**columns: str) -> dict[str, Kind]:
    return {column: kind for kind, own in columns.items() for column in own.split()}  # type: ignore[misc]


def _data_column(owners: Sequence[str], header: str, told: str | None) -> str | None:
    """Return the column, such as "task.data.kw", for a header or a meaning that names `data`.

    Without a key, a meaning takes the header as its key, and a header holds a whole JSON object.
    """
    match = re.fullmatch(rf"(?:({'|'.join(owners)})\.)?data(?:[.:](.+))?", told or header)
    if match is None or not (told or any(match.groups())):
        return None
    return f"{match[1] or ''}.data.{match[2] or (header if told else '')}"


def _could_be_weights(header: str, cells: list[Cell]) -> bool:
    """Whether a column holds priorities. One called just "Weight" may hold tonnes of cargo."""
    values = [max(readings(cell).values(), default=101) for cell in cells]
    return not unit_of(header) and ("priority" in header or max(values) <= 100)


def _has_digits(header: str, cells: list[Cell]) -> bool:
    return any(re.search(r"\d", str(cell)) for cell in cells)


def _all_like(pattern: str) -> Fits:
    return lambda header, cells: all(re.fullmatch(pattern, as_text(cell)) for cell in cells)


CALLS = Layout(
    "vessels",
    {
        "vessel": "vessel_name ship ship_name vsl vsl_name buque barco navire schiff schip navio "
        "nave 船舶 船名 船舶名称 船舶编号 船号 船 船舶名稱 선명",
        "voyage": f"voy visit call rotation {_pairs('voy voyage', 'in inbound import')} 航次",
        "status": "call_status 状态",
        "cancelled": "canceled omitted",
        "first_bay": "start_bay from_bay bay_from quay_bay primera_bahia premiere_baie erste_bay "
        "起始贝位 起始贝 首贝位 首贝 开始贝位 第一贝位 起始貝位",
        "last_bay": "end_bay to_bay bay_to 结束贝位 终止贝位",
        "position": "pos berth_pos berth_position quay_position start_position metre_mark "
        f"meter_mark {_pairs('position pos berth mark metre meter m', 'from start')} "
        "posicion posicao posizione positie 起始位置 泊位位置 起始米数 起始尺码",
        "position_to": f"{_pairs('position pos berth mark metre meter m', 'to end')} 结束位置 "
        "终止位置 结束米数 终止米数",
        "range": "stretch berth_range quay_range berth_stretch quay_stretch allowed_range",
        "range_from": _pairs(_STRETCH, "from start min"),
        "range_to": _pairs(_STRETCH, "to end max"),
        "preferred_position": "preferred preferred_pos preferred_berth best_position",
        "preferred_bay": "preferred_first_bay",
        "bow": "bow_position bow_pos bow_mark fore proa 船头 船艏 船头位置",
        "stern": "stern_position stern_pos stern_mark aft popa 船尾 船艉 船尾位置",
        "length": "vessel_length longueur lange lengte lunghezza "
        "长度 船长 船舶长度 贝位数 贝数 船長",
        "loa": "length_overall eslora comprimento lua 总长",
        "side_to": "side berth_side berthing_side side_alongside side_to_quay banda "
        "costado seite zijde accosto p_s ps_sb ps_ss port_stbd port_starboard 靠泊方向 靠泊舷 舷侧",
        "work_start": "start_work commence commencement ops_start start_ops operations_start etw "
        "开工 开工时间",
        "atb": "actual_berthing berthing_actual berthed all_fast 实际靠泊",
        "earliest_berthing": "",
        "etb": "rtb ptb berthing berth_time berth_date atraque accostage anlegen atracacao "
        "ormeggio 靠泊 靠泊时间",
        "arrival": "arrival_time arrives arrive arr llegada arrivee ankunft aankomst chegada "
        "arrivo 到港时间 到港 到达时间 到达 抵港时间 抵港",
        "ata": "actual_arrival arrival_actual arrived 实际到港 实际抵港",
        "eta": "rta pta 预计到港时间",
        "due": "due_time due_date 截止时间 截止 期限 交货期",
        "deadline": "hard_deadline tide tide_deadline tidal_deadline sailing_tide sail_by "
        "must_sail_by must_leave_by must_finish_by latest_departure latest_finish 潮水",
        "weight": "priority_weight weighting",
        "rank": "priority_rank",
        "priority": "prio prioridad priorite prioritat prioriteit 优先级",
        "unlashing": "unlash",
        "lashing": "lash 绑扎",
        "etc": "rtc ptc completion complete work_end end_work ops_end end_ops 完工 完工时间",
        "etd": "rtd ptd departure departure_time departs depart dep ets sailing sails unberthing "
        "salida zarpe abfahrt vertrek partida saida partenza 离港时间 离港 离泊时间 离泊 離港 離泊",
        "atd": "actual_departure departure_actual departed sailed 实际离港 实际离泊",
        "date": DATE_WORDS,
        "max_cranes": "cranes qcs gangs crane_cap crane_limit crane_intensity gruas grues "
        f"{_pairs('max maximum', 'cranes crane qc qcs gangs gruas grues krane kranen')} "
        "最多岸桥 最大岸桥数 岸桥数 作业路数",
        "min_cranes": _pairs("min minimum", "cranes crane qc qcs gangs"),
        "rate": RATE_NAMES,
        "twin": "twins twin_lift twin_lifts twinning 双箱率 "
        + _pairs("twin twins twin_lift twin_lifts", "share ratio percent pct percentage"),
        "hatch_covers": "hatch_cover covers lids hatch_lids pontoons hatch_cover_moves "
        "cover_moves lid_moves 舱盖 舱盖板",
        "round_trip": "truck_round_trip",
        "estimated_split": "",
        "container": "container_id cntr cntr_id box box_id unit unit_id equipment_id 箱号",
        "tier": "层",
        "stow_position": "cell slot stowage stow stowage_position stow_location 箱位",
        "bay": "bay_no bay_number vessel_bay bahia baie baia baai 贝位 贝位号 贝号 贝 貝位 倍位",
        "ship_bay": "ships_bay bay_ship stowage_bay iso_bay 船舶贝位 船贝位",
        "hatch": "escotilla luke luik 舱口 舱号",
        "bay_names": "",
        "operation": "op ops activity move_type d_l disch_load operacion operacao 作业类型 装卸",
        "level": "deck_hold d_h deck_or_hold on_under_deck 甲板舱内",
        "work": "workload work_time crane_time 任务量 作业量 工作量 作业时间 工时",
        "moves": "container_moves containers 箱量 箱数 装卸量 装卸箱量 作业箱量 吊次 自然箱",
        "total": "totals sum gesamt summe totaal totale 合计 总计 总箱量 总量 合計 "
        + " ".join(set(COUNT_WORDS.split()) - {"moves", "containers", "container", "箱量", "箱数"})
        + f" {_pairs('total', COUNT_WORDS)}",
        **{column: _stage_names(*stage) for column, stage in STAGE_COLUMNS.items()},
        "discharge": f"{_stage_names('discharge', None)} disc",  # In pairs, "disc h" is "disch".
        "only_cranes": "crane qc pin pinned pinned_to pinned_crane allowed_cranes assigned_crane "
        "fixed_crane 指定岸桥 岸桥 桥吊",
        "task": "task_name",
        "split": "",
        "after": "",
        "apart": "",
    },
    (("vessel",), STARTS, (*BAYS, "stow_position"), ("moves", *AMOUNTS, *BOXES)),
    optional=("first_bay", "bay", "moves"),  # They may be on another sheet, or left to the plan.
    kinds=_kinds(
        moment=" ".join([*ARRIVALS, *DUES, "date", "deadline", "earliest_berthing"]),
        duration="work round_trip lashing unlashing hatch_covers",
        distance=" ".join([*STARTS, *EXTENTS, "range range_from range_to preferred_position"]),
        label="voyage status container",
        amount=" ".join(["moves", "total", *STAGE_COLUMNS]),
    ),
    fillers=(f"{_NUMBER} name nombre nom", _PLANNED, "vessel ship vsl s"),
    matters=rf"""{_TIMING}|arriv|berthing|\b[eaprl]t[abcdsw]\b|depart|sail|\bdue\b|deadline|complet
        |commenc|moves|lifts|boxes|contain|cntr|disch|dsch|load|import|export|stow|cover|\blids?\b
        |transh|\bt/s\b|empt|pilot|^(in|out|[dl]\W?[dhl])$
        |laden|deck|work|remain|\bdone\b|crane|\bqc|gearbox|breakbulk|到港|靠泊|离港|离泊|箱量|装|卸|作业|舱盖""",
    wanted_times=((*ARRIVALS, "date"), (*DUES, "deadline")),
    by_content={
        "operation": OPERATIONS.fill,
        "level": LEVELS.fill,
        "side_to": SIDES.fill,
        "container": _all_like(r"[A-Za-z]{4} ?\d{6}[- ]?\d?"),  # ISO 6346
        "status": lambda _, cells: any(CANCELLED.fullmatch(folded(str(c))) for c in cells),
    },
    only_if={
        "operation": lambda header, cells: (
            header == "operation" or any(map(OPERATIONS.find, cells))
        ),
        "level": lambda header, cells: (
            any(map(LEVELS.find, cells)) or (header == "level" and not _has_digits(header, cells))
        ),
        "container": _all_like(r"(?s)(?=.*\d).{5,}"),
        "tier": _all_like(r"\d{1,3}"),
        "stow_position": _all_like(r"\d{5,7}"),
        "cancelled": lambda _, cells: all(map(is_yes_or_no, cells)),
        "weight": _could_be_weights,
        "deadline": lambda header, cells: (
            "deadline" in header
            or any(is_date(cell) or time_of_day(cell) is not None for cell in cells)
        ),
        "preferred_position": lambda header, _: "berth" not in header or unit_of(header),
        **dict.fromkeys(("range", "range_from", "range_to", "twin", "hatch_covers"), _has_digits),
        **dict.fromkeys(("lashing", "unlashing"), _has_digits),
    },
    open_ended=partial(_data_column, ("vessel", "task")),
    completing={"laden": ("discharge", "load")},  # In English it would mean full boxes.
    words_matter=r"\b(stbd|starboard|bow|heading|am/pm)\b",
)

# A CSV file has no second sheet, so a table of cranes may hold settings too, on any one row.
_NOT_BESIDE_CRANES = "cranes shifts breaks moves_per_hour date_order sheet columns encoding"
QUAY_COLUMNS = {
    name: option.other_names
    for name, option in OPTIONS.items()
    if name not in _NOT_BESIDE_CRANES.split()
} | {"quay_shifts": ""}  # A column "Shifts" would be the crane's own.
_OPTION_KINDS: dict[str, Any] = {
    name: option.kind for name, option in OPTIONS.items() if option.kind in ("duration", "distance")
}
_CRANE = (
    "crane_name qc sts grua grue portique kran kraan gru 岸桥 桥吊 起重机 岸桥编号 岸桥名称 岸橋"
)
_DOWN = "down outage breakdown maintenance maint repair out_of_service downtime 停机 故障 维修"
_OFF = "off unavailable not_available unmanned"
_DAYS = "weekday weekdays day_of_week days_of_week wochentag 星期"
_PARKED = "parked parked_bay park_at off_bay down_at down_bay 停放贝位"
_REACH = "rail range reach cable"

CRANES = Layout(
    "cranes",
    {
        "crane": f"{_CRANE} name 名称",
        "bay": "start_bay bahia baie 贝位 初始贝位 起始贝位 貝位",
        "position": "pos start_position metre_mark meter_mark posicion positie 位置 初始位置",
        "ready": "ready_time ready_at ready_from available available_from disponible bereit "
        "就绪时间 就绪 可用时间 准备时间",
        "until": "available_to available_until available_till",
        "rate": RATE_NAMES,
        "rail": f"{_REACH} 范围 作业范围",
        "rail_from": f"{_pairs(_REACH, f'{_FROM} min')} from_bay min_bay lowest_bay left_limit",
        "rail_to": f"{_pairs(_REACH, f'{_TO} max')} to_bay max_bay highest_bay right_limit",
        "off": _OFF,
        "off_from": _pairs(_OFF, _FROM),
        "off_to": _pairs(_OFF, _TO),
        "down": _DOWN,
        "down_from": _pairs(_DOWN, _FROM),
        "down_to": _pairs(_DOWN, _TO),
        "breaks": BREAK_NAMES,
        "breaks_from": _pairs(BREAK_NAMES, _FROM),
        "breaks_to": _pairs(BREAK_NAMES, _TO),
        "parked_at": _PARKED,
        "in_use": "active in_service operational manned",
        "date": DATE_WORDS,
        "days": _DAYS,
        **QUAY_COLUMNS,
    },
    (("crane",), ("bay", "position")),
    kinds=_kinds(
        moment="ready until off_from off_to down_from down_to breaks_from breaks_to date",
        distance="bay position rail rail_from rail_to parked_at",
    )
    | _OPTION_KINDS,
    fillers=(_NUMBER, f"{_PLANNED} initial current avg average", "crane qc quay"),
    matters=rf"""{_TIMING}|down|\bout\b|outage|\boff\b|break|maint|repair|status|state|condition|moves|cycle|efficien
        |factor|range|limit|\bbay|停|故障|维修|状态|范围""",
    wanted_times=((),),
    open_ended=partial(_data_column, ("crane", "quay")),
)
OUTAGES = Layout(
    "times off",
    {
        "from": f"{_FROM} {_pairs(f'{_DOWN} {_OFF} {BREAK_NAMES}', _FROM)}",
        "to": f"{_TO} {_pairs(f'{_DOWN} {_OFF} {BREAK_NAMES}', _TO)}",
        "crane": f"{_CRANE} cranes unit asset equipment machine resource",
        "parked_at": f"{_PARKED} bay at_bay position 贝位",
        "daily": "every_day repeat repeats repeats_daily 每天",
        "date": DATE_WORDS,
        "days": _DAYS,
    },
    (("from",), ("to",)),
    kinds=_kinds(moment="from to date", distance="parked_at"),
    fillers=(f"{_NUMBER} {_PLANNED}",),
    matters=rf"{_TIMING}|\bbay|\bqc",
    wanted_times=((),),
    by_content={
        "crane": _all_like(r"[^\W\d]{1,6}[- ]?\d{1,3}"),
        "days": lambda _, cells: all(map(is_weekday, cells)),
    },
)
GANGS_UNDER = "gangs under "
"""Begins a column of gangs whose header is a day or the hours of a shift."""


def _gangs_column(header: str, told: str | None) -> str | None:
    is_day = is_date(header) or (is_weekday(header) and plain(header) not in _DAYS.split())
    is_hours = re.search(r"\d ?(?:[-\u2013~]|to) ?\d", header)
    return GANGS_UNDER + header if not told and (is_hours or is_day) else None


SHIFTS = Layout(
    "shifts",
    {
        "from": f"{_FROM} {_pairs('shift', _FROM)}",
        "to": f"{_TO} {_pairs('shift', _TO)}",
        "hours": "time times period shift_times shift_hours",
        "shift": "shift_name name turno schicht 班次",
        "gangs": f"{OPTIONS['gangs'].other_names} gang cranes manned_cranes cranes_manned crews",
        "date": DATE_WORDS,
        "days": _DAYS,
    },
    (("from", "hours", "shift", "date", "days"),),
    kinds=_kinds(moment="from to date"),
    fillers=(f"{_NUMBER} {_PLANNED} ordered",),
    matters=".",
    wanted_times=((),),
    open_ended=_gangs_column,
)
SETTINGS = Layout(
    "settings",
    {name: option.other_names for name, option in OPTIONS.items() if name != "encoding"}
    | {"ignore": "ignore_column ignore_columns ignore_sheet ignore_sheets"},
    (("weights",),),
    kinds=_OPTION_KINDS,
    fillers=(f"{_NUMBER} default crane m min",),
    open_ended=partial(_data_column, ("quay",)),
)


# Lists of names in one cell, and the cranes that they mean.


def names_in(text: str) -> list[str]:
    """Return the names between commas or semicolons. A name that has one stands in quotes."""
    separator = ";" if ";" in text and "," not in text and '"' not in text else ","
    line = re.sub("[\n\r]+", separator, text)
    return list(map(tidy, next(csv.reader([line], delimiter=separator, skipinitialspace=True))))


def as_list(names: Iterable[str]) -> str | None:
    """Return the cell from which `names_in` gets these names."""
    escaped = ('"{}"'.format(n.replace('"', '""')) if re.search('[,;"]', n) else n for n in names)
    return ", ".join(escaped).strip() or None


def cranes_in(text: str, known: Sequence[str]) -> list[str]:
    """Return the cranes that a cell such as "QC1, QC2", "qc 1/qc 2" or "1+2" names."""
    cranes = []
    for name in [text] if text in known else filter(None, names_in(text)):
        parts = [name] if _alike(name, known) else re.split(r" *[/+&] *| and | or | +(?=\D)", name)
        for part in parts:
            if len(alike := _alike(part, known)) != 1:
                raise unknown("crane", part, known)
            cranes += alike
    return cranes


def _alike(name: str, known: Sequence[str]) -> list[str]:
    if name in known:
        return [name]
    key = _key(name)
    same = [crane for crane in known if _key(crane) == key]
    return same or [crane for crane in known if key and re.sub(r"^\D+", "", _key(crane)) == key]


def _key(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", plain(name))

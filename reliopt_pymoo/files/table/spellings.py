"""What people head their columns with. The plain English headers of a key are declared with that key.

Each entry is a list between commas, in English, German, French, Spanish and Chinese. Case, accents, spaces and
punctuation do not matter.
"""

FIRST_OF_RESOURCES = {
    "cost": "price, unit cost, unit price, cost per unit, price per unit, costs",
    "weight": "mass, unit weight, unit mass, weight per unit, wt",
    "volume": "vol, unit volume",
}
"""Of format 1. A column with one of these keeps its meaning beside one with a later spelling."""

OF_KEYS = {
    "part": """parts, part name, option, alternative, choice, model, variant, candidate, options, alternatives,
        make and model, make/model, teil, bauteil, modell, variante, pièce, modèle, pieza, modelo, opción, alternativa,
        型号, 方案, 备选方案, 备选, 选项, 零件""",
    "reliability": """probability of success, success probability, probability of survival, survival probability,
        mission reliability, zuverlässigkeit, überlebenswahrscheinlichkeit, fiabilité, fiabilidad, confiabilidad,
        可靠度, 可靠性""",
    "unreliability": """probability of failure, failure probability per demand, failure probability on demand,
        failure probability, prob of failure, failure prob, fail prob, pof, p(fail), p(failure), pfd, pfd avg,
        probability of failure on demand, ausfallwahrscheinlichkeit, probabilité de défaillance, probabilité de panne,
        probabilidad de fallo, probabilidad de falla, 失效概率, 故障概率, 不可靠度""",
    "mtbf": """mean time between failure, mean time before failure, mittlere lebensdauer, mittlerer ausfallabstand,
        temps moyen entre pannes, temps moyen entre défaillances, temps moyen de bon fonctionnement, tmef,
        tiempo medio entre fallos, tiempo medio entre fallas, 平均无故障时间, 平均故障间隔时间, 平均故障间隔,
        平均寿命""",
    "failure_rate": """lambda, fr, λp, lambda p, failure rates, failure frequency, part failure rate,
        forced outage frequency, ausfallrate, fehlerrate, taux de défaillance, taux de panne, tasa de fallo,
        tasa de fallos, tasa de falla, tasa de fallas, 失效率, 故障率""",
    "fit": "failures in time",
    "weibull_shape": """shape parameter, shape factor, shape β, weibull β, weibull slope, weibull k, weibull shape β,
        formparameter, formfaktor, paramètre de forme, forme, parámetro de forma, forma, 形状参数""",
    "weibull_scale": """eta, η, weibull alpha, weibull λ, weibull lambda, scale parameter, scale η, weibull η,
        weibull scale η, skalenparameter, charakteristische lebensdauer, paramètre d'échelle, échelle,
        parámetro de escala, escala, vida característica, 尺度参数, 特征寿命""",
    "gamma_shape": "erlang shape",
    "gamma_scale": "erlang scale",
    "availability": """avail, availability a, inherent availability, steady state availability, uptime, verfügbarkeit,
        disponibilité, disponibilidad, 可用度, 可用性, 可用率""",
    "unavailability": """forced outage rate, for, efor, nichtverfügbarkeit, unverfügbarkeit, indisponibilité,
        indisponibilidad, 不可用度""",
    "min_availability": "minimum availability, availability min",
    "max_availability": "maximum availability, availability max",
    "mttr": """mdt, mean down time, mean repair time, time to repair, restoration time, mean time to recovery,
        outage duration, reparaturzeit, reparaturdauer, mittlere reparaturzeit, instandsetzungszeit,
        temps de réparation, temps moyen de réparation, durée de réparation, tmpr, tiempo de reparación,
        tiempo medio de reparación, 平均修复时间, 平均维修时间, 修复时间, 维修时间""",
    "quantity": """items per unit, qty/unit, qty per unit, nos, qnty, quant, count, part count, parts count, qpa,
        qty per, qty per assembly, qty per board, qty per system, quantity per assembly, quantity per system, no off,
        number off, pcs, pieces, menge, anzahl, stück, stückzahl, stk, quantité, qté, cantidad, cant, multiplicity,
        數量, 数量, 用量, 个数, 台数""",
    "duty": """duty factor, duty ratio, utilisation, utilization, usage factor, on time, operating time,
        operating hours, running hours, run hours, run time, einschaltdauer, tastverhältnis, auslastung,
        betriebsstunden, taux d'utilisation, rapport cyclique, facteur de marche, ciclo de trabajo, factor de uso,
        占空比, 工作比, 运行比""",
    "dormancy": "dormant factor, standby factor",
    "required": """number required, no required, units needed, number needed, min required, minimum required,
        min working, required working, benötigt, erforderlich, requis, nécessaires, requeridos, necesarios, 所需数量""",
    "capacity": "rated capacity, capacity per unit, kapazität, capacité, capacidad, 容量, 额定容量, 能力",
    "demand": "required capacity, capacity required, bedarf, demande, besoin, demanda, 需求, 需求量",
    "installed": """existing, owned, installed units, units installed, existing units, installed qty, qty installed,
        existing qty, number installed, already installed, vorhanden, installiert, installé, installés, existant,
        existants, instalado, instalados, instaladas, existentes, 已安装, 已有数量, 现有数量""",
    "stock": "stock limit, units available, available units, max available, lagerbestand, existencias, 库存",
    "min_units": """minimum, min no, min number, mindestanzahl, min anzahl, anzahl min, nombre min, quantité min,
        qté min, mínimo, unidades mín, mín unidades, cantidad mínima, 最小数量, 最少数量""",
    "max_units": """maximum, max no, max number, höchstanzahl, maximalanzahl, max anzahl, anzahl max, nombre max,
        quantité max, qté max, máximo, unidades máx, máx unidades, cantidad máxima, 最大数量, 最多数量""",
    "standby": """standby type, standby mode, spare type, redundancy type, redundancy mode, redundanzart,
        type de redondance, tipo de redundancia, 备用方式, 冗余方式""",
    "switch": """switch probability, switching probability, switch success, switchover probability, switchover success,
        switchover reliability, umschaltwahrscheinlichkeit, 切换成功率""",
    "common_cause": """β factor, ccf beta, beta ccf, ccf β, ccf factor, common cause factor, common cause beta,
        beta-faktor, facteur bêta, cause commune, factor beta, causa común, 共因因子, 共因失效因子""",
    "crews": "crew, repairmen, repair teams, repair crew, reparaturteams, réparateurs, cuadrillas, 维修组数",
    "from": """from site, from node, from bus, site a, node a, end a, a end, node 1, site 1, von, de, desde, origen,
        origine, 起点""",
    "to": """to site, to node, to bus, site b, site z, node b, node z, end b, b end, z end, node 2, site 2, nach, bis,
        vers, hasta, destino, 终点""",
    "part_number": """part no, part num, p/n, mpn, mfr part number, manufacturer part number, mfr p/n, sku,
        article number, item number, item no, item code, part code, model number, model no, catalog number,
        material number, nsn, teilenummer, artikelnummer, artikelnr, art-nr, sachnummer, bestellnummer, référence,
        número de pieza, número de parte, referencia, código, 零件号, 料号, 物料编码, 物料号""",
    "description": """desc, item description, part description, equipment description, beschreibung, descripción, 描述,
        规格""",
    "cost": """capex, capital cost, installed cost, build cost, kosten, preis, stückpreis, einzelpreis, stückkosten,
        coût, prix, prix unitaire, coût unitaire, coste, costo, precio, precio unitario, coste unitario, costo unitario,
        成本, 價格, 單價, 价格, 单价, 价, 费用""",
    "annual_cost": "yearly cost, opex, annual opex, running cost, jährliche kosten, coût annuel, coste anual, 年费用",
    "weight": "gewicht, masse, poids, peso, masa, 重量, 质量",
    "volume": "volumen, 体积",
}

FIRST_NAMES = "subsystem, subsystems, subsystem name, name, component, equipment, item, stage, block, function"
"""Of format 1. Stored designs name the subsystems as these columns do, so no other column may take their place."""

NAMES = {
    "subsystem": f"""{FIRST_NAMES}, teilsystem, sous-système, subsistema, 子系统, 分系统, 子系統, 設備, 名稱,
        component name, components, equipment name, equipment item, device, device name, element, link, link name,
        asset, asset name, machine, lru, basic event, service, plant item, unit name, komponente, bezeichnung,
        benennung, gerät, betriebsmittel, anlagenteil, nom, composant, équipement, désignation, matériel, liaison,
        nombre, componente, equipo, elemento, denominación, enlace, 名称, 设备, 设备名称, 部件, 部件名称, 组件, 元件,
        元器件, 单元, item name, stufe, funktion, étage, fonction, etapa, función""",
    "tag": """tag no, equipment id, asset id, component id, subsystem id, link id, equipment no, tag number,
        equipment tag, asset tag, ref des, reference designator, reference designators, designator, designators, kks,
        bmk, repère, etiqueta, 位号""",
    "group": """module, assembly, sub-assembly, component type, equipment type, part type, board, section, segment,
        line, station, system, area, category, baugruppe, anlage, gruppe, sous-ensemble, système, groupe, sistema,
        módulo, grupo, 模块, 系统""",
}
"""The columns that can name a subsystem. Of several, the one that stands first here does."""

ANY_PART = "part, parts, part name, teil, bauteil, pièce, pieza, 零件"
ALTERNATIVE = """option, options, alternative, alternatives, choice, variant, candidate, variante, opción, alternativa,
    方案, 备选方案, 备选, 选项"""
"""Headers of the part column: those that fit any piece of equipment, and those that say that one is to be chosen."""

OF_ROLES = {
    "currency": "curr, ccy, währung, devise, monnaie, moneda, divisa, 币种, 货币",
    "unit": "uom, unit of measure, einheit, unité, unidad, 单位",
    "units": """number of units, parallel units, units in parallel, number in parallel, no of units, # of units,
        # units, unit count, n, einheiten, unités, nombre d'unités, unidades, 单元数""",
    "redundancy": """redundancy level, redundancy scheme, min redundancy, configuration, config, architecture,
        moon, koon, k of n, sparing, redundanz, redondance, redundancia, configuración, 冗余, 冗余度, 冗余配置""",
    "beta": "β",
    "downtime": "annual downtime, outage time, u",
    "distribution": "life distribution, dist, verteilung, loi, distribución, 分布",
    "repair_rate": "μ, mu, reparaturrate, taux de réparation, tasa de reparación, 修复率",
    "length": "distance, route length, länge, longueur, longitud, 长度",
    "include": "included, use row, populate, populated, berücksichtigen, inclure, incluir, 计入",
    "exclude": "excluded, dnp, dnf, do not populate, do not fit",
    "level": "lvl, bom level, indenture, indenture level, ebene, niveau, nivel, 层级",
    "serial": """no, nr, #, id, pos, position, ref, index, s/n, sl no, sr no, line no, row, wbs, n°, nº, lfd nr, 序号,
        编号""",
    "status": "state, lifecycle, zustand, statut, état, estado, 状态",
}
"""Columns that are no key, but say how other cells are to be read."""

WITH_A_UNIT = {
    "fpmh": ("failure_rate", "FPMH"),
    "afr": ("failure_rate", "/year"),
    "annual failure rate": ("failure_rate", "/year"),
    "annualized failure rate": ("failure_rate", "/year"),
    "annualised failure rate": ("failure_rate", "/year"),
    "pfh": ("failure_rate", "/h"),
    "hours per day": ("duty", "h/day"),
    "hours per year": ("duty", "h/year"),
    "年故障率": ("failure_rate", "/year"),
}

IN_CONTEXT = {
    "capacity": """rating, rated power, rated output, output, flow, flow rate, rated flow, throughput, size, bandwidth,
        leistung, nennleistung, fördermenge, förderstrom, débit, puissance, caudal, potencia, 流量, 额定功率""",
    "demand": "load, design load, required flow, last, charge, carga, 负荷",
    "unreliability": "probability, prob, p, q",
    "from": "source, origin, start, a",
    "to": "target, destination, end, à, b, z",
}
"""Headers that have this meaning only where the rest of the system asks for such a column."""

FILLERS = """unit, each, ea, item, predicted, estimated, est, approx, nominal, typical, average, avg, assumed,
    calculated, vendor, datasheet, field, list, net, purchase, value, excl, incl, ex, vat, tax, mwst, ttc, netto, ht,
    unitaire, unitario"""
"""Words that leave a header's meaning as it is, as in `Predicted MTBF`."""

TOTALS = "total, extended, ext, line, subtotal, gesamt, summe, totale, 总, 合计"
"""Words that make a header that of a row's whole quantity, as in `Extended price`."""

COMMENTARY = "note, notes, comment, comments, remark, remarks, source, sources, reference, references, basis, date"
DESCRIPTIVE = f"""{COMMENTARY}, vendor, supplier, manufacturer, mfr, mfg, make, maker, brand, oem, revision, rev,
    location, room, owner, author, url, datasheet, drawing, type, class, family, package, footprint, material, colour,
    color, quality, criticality, centre, center, serial, country, label, ignore, ignored, bemerkung, bemerkungen,
    anmerkung, kommentar, hinweis, quelle, hersteller, lieferant, datum, typ, standort, remarque, remarques,
    commentaire, commentaires, observations, fabricant, fournisseur, marque, nota, notas, comentario, comentarios,
    observaciones, fuente, fabricante, proveedor, marca, fecha, tipo, ubicación, 备注, 備註, 说明, 来源, 数据来源, 厂家,
    制造商, 供应商, 品牌, 日期, 类型"""
"""A header that starts or ends with one of these words is of a column that changes nothing."""

YES = "true, yes, y, 1, x, ✓, ✔, ja, j, wahr, oui, vrai, sí, verdadero, 是, dnp, dnf"
NO = "false, no, n, 0, nein, falsch, non, faux, falso, 否"
CHOICES = {
    "active": "hot, hot standby, hot spare, parallel, no, aktiv, heiß, actif, chaud, activo, caliente, 热备, 热备份",
    "cold": "cold standby, cold spare, kalt, froid, frío, 冷备, 冷备份",
    "warm": "warm standby, warm spare, tiède, templado, 温备, 温备份",
}

EQUIPMENT = """pump pumpe pompe bomba 泵, fan blower lüfter ventilateur ventilador 风扇 风机,
    valve ventil vanne válvula 阀门, sensor transmitter detector probe capteur 传感器,
    fuse breaker sicherung fusible 熔断器, motor moteur 电机, motor engine turbine diesel,
    rectifier converter inverter psu regulator ups battery generator genset turbine engine diesel netzteil 电源,
    cpu processor mcu microcontroller fpga controller plc steuerung automate 控制器 处理器, memory ram dimm 内存,
    disk ssd hdd, capacitor cap kondensator condensateur 电容, resistor widerstand résistance 电阻, inductor, diode,
    transistor mosfet igbt, connector stecker, cable harness kabel 电缆, relay contactor relais 继电器,
    bearing lager roulement rodamiento 轴承, seal gasket dichtung, gearbox getriebe, coupling, shaft, impeller,
    filter strainer filtre filtro, tank vessel, pipe hose, compressor, chiller, exchanger radiator, heater boiler,
    transformer, antenna, amplifier, oscillator crystal, display, actuator, switch router, chassis housing,
    motherboard backplane, belt chain, spring, piston cylinder, nozzle, gauge meter, camera, battery cell,
    wheel tyre tire, brake, hub rotor blade, lamp led, keyboard, receiver transceiver modem radio, firewall, nic,
    condenser, evaporator, thermostat, damper, busbar, gyro gyroscope, thruster"""
"""Kinds of equipment. The words between two commas can stand in for each other."""


def entries(text: str) -> list[str]:
    """The entries of one of the lists above."""
    return [" ".join(entry.split()) for entry in text.split(",") if entry.strip()]

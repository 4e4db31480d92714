"""A seeded random framework, as the document that a TOML framework holds."""

FLOW_FORMATS = ("rate", "rate", "probability", "duration", "number")
AGGREGATIONS = ("SRC_POP_SUM", "SRC_POP_AVG", "TGT_POP_SUM", "TGT_POP_AVG")
# All are smooth and of moderate size, so that rounding in a size cannot flip a result.
SMOOTH = (
    "{a}*{b}/(1+{a}**2+{b}**2)",
    "min({a},{b},2)+max({c},0.1)/(1+{c}**2)",
    "exp(-{a}**2)+sin(t*pi)**2*dt",
    "sqrt(1+cos({a}/9000))-sdiv({b},2+{b}**2)",
    "ln(2+{a}**2)/30*((t>2001.01)&(t<=2003.01))+0.1",
    "floor(t/2)%3/4+(-t//3)%2+((t<2001.01)|(t!=t))*{a}/(1+{a}**2)",
)


class TypeBuilder:
    """Adds one population type. `typical` gets a value around which to draw each quantity's data.

    An `awkward` type also has what Atomica runs but no analyst means, such as a junction that loses people.
    """

    def __init__(self, document, typical, random, name, awkward):
        self.document, self.typical, self.random, self.name, self.awkward = document, typical, random, name, awkward
        self.readable, self.reusable, self.linked, self.ordinary = [], {}, [], []
        self.count = 0
        document["population_types"][name] = {"label": f"Type {name}"}

    def odd(self, chance):
        return self.awkward and self.random.random() < chance

    def add(self, section, typical=None, **entry):
        name = f"{self.name}_{section[:2]}{len(self.document[section])}"
        if typical is not None:
            self.typical[name], entry["page"] = typical, "data"
        self.document[section][name] = {"label": f"The {name}", "population_type": self.name, **entry}
        self.count += section == "parameters"
        return name

    def build(self, compartments, junctions, parameters, earlier):
        random = self.random
        self.source, self.sink = (self.add("compartments", kind=kind) for kind in ("source", "sink"))
        self.ordinary = [self.add("compartments", random.choice([500.0, 900.0, None])) for _ in range(compartments - 3)]
        self.ordinary.append(self.add("compartments", 2000.0))
        self.junctions = [
            self.add("compartments", random.choice([None, None, 80.0]), kind="junction") for _ in range(junctions)
        ]
        self.add_characteristics()
        self.add_inputs(earlier)
        self.add_links()
        for _ in range(max(parameters - self.count, 0)):
            self.add_output()

    def add_characteristics(self):
        random, entries = self.random, self.document["compartments"]
        total = self.add("characteristics", components=self.ordinary)
        part = self.add("characteristics", components=random.sample(self.ordinary, 2))
        ratio = self.add("characteristics", components=[part], denominator=total)
        overlap = self.add("characteristics", components=[part, *random.sample(self.ordinary, 2)])
        self.readable += [total, part, ratio, overlap, *random.sample(self.ordinary, 2)]
        stages = [{"name": "Everyone", "constituents": [total]}, {"name": "Some", "constituents": [part]}]
        self.document["cascades"].append({"name": f"Cascade {self.name}", "stages": stages})
        if unset := [name for name in self.ordinary if "page" not in entries[name]]:
            whole = self.add("characteristics", 3000.0, components=unset)
            if len(unset) > 1 and random.random() < 0.6:
                self.add("characteristics", 0.3, components=unset[:1], denominator=whole)
        if self.odd(0.3):
            self.readable.append(self.add("characteristics", components=[ratio, part]))
        if self.odd(0.3):
            self.readable.append(self.add("characteristics", components=[self.sink, self.junctions[0]]))

    def formula(self):
        return self.random.choice(SMOOTH).format(**{key: self.random.choice(self.readable) for key in "abc"})

    def add_inputs(self, earlier):
        random = self.random
        self.weight = self.add("parameters", 0.5, format="fraction", targetable=True)
        self.readable.append(self.weight)
        self.readable.append(self.add("parameters", function=self.formula(), **self.limits(1.0)))
        drift = self.add("parameters", 0.4, is_derivative=True, targetable=True, **self.limits(0.5))
        self.document["parameters"][drift]["function"] = f"0.1*({self.formula()})-0.2*{drift}"
        self.readable.append(drift)
        for other in (self, random.choice([self, *earlier])):
            interaction = f"w{len(self.document['interactions'])}"
            ends = {"from_type": other.name, "to_type": self.name}
            self.document["interactions"][interaction] = {"label": f"Weights {interaction}", **ends}
            arguments = [random.choice(other.readable), interaction, random.choice([other.weight, *other.ordinary])]
            function = random.choice(AGGREGATIONS if other is self else AGGREGATIONS[:2])
            used = ",".join(arguments[: random.randint(1 if other is self else 2, 3)])
            self.readable.append(self.add("parameters", function=f"{function}({used})", targetable=self.odd(0.2)))

    def limits(self, typical):
        return self.random.choice([{}, {}, {"minimum": 0.0}, {"minimum": 0.8 * typical, "maximum": 1.1 * typical}])

    def driver(self, source, kind):
        """A parameter for a link out of `source`, often one that other compartments use too."""
        random, used = self.random, self.document["transitions"].get(source, {}).values()
        spare = [name for name in self.reusable.get(kind, ()) if not any(name in cell for cell in used)]
        if spare and random.random() < 0.6:
            return random.choice(spare)
        typical = {"duration": 4.0, "number": 60.0, "proportion": 0.5}.get(kind, random.choice([0.1, 0.3, 2.5]))
        entry = {"format": kind, "targetable": random.random() < 0.5, **self.limits(typical)}
        if kind != "proportion" and random.random() < 0.3:
            entry["timescale"] = random.choice([1 / 12, 0.5, 2.0])
        if self.odd(0.08):
            name = self.add("parameters", function=random.choice(["0*t", "2001.3-t", "1/(t<2002.1)"]), **entry)
        elif self.odd(0.05):
            entry["targetable"] = False  # We refuse programs on a derivative that drives a link.
            name = self.add("parameters", typical, function=self.formula(), is_derivative=True, **entry)
        elif random.random() < 0.4:
            name = self.add("parameters", function=f"{typical}*(1+0.5*sin(({self.formula()})/3))", **entry)
        else:
            name = self.add("parameters", typical, **entry)
        self.reusable.setdefault(kind, []).append(name)
        return name

    def link(self, source, target, parameter=None):
        kind = "proportion" if source in self.junctions else self.random.choice(FLOW_FORMATS)
        parameter = parameter or self.driver(source, kind)
        self.document["transitions"].setdefault(source, {}).setdefault(target, []).append(parameter)
        self.linked.append((source, target, parameter))

    def add_links(self):
        """Ordinary junctions are fed by the first duration group and feed the second, so none has one on both sides."""
        random = self.random
        first, second = self.ordinary[: random.choice([0, 1, 2, 3])], self.ordinary[3 : random.choice([3, 4, 5])]
        untimed = [name for name in self.ordinary if name not in first + second]
        inside, outside = (self.junctions[:2], self.junctions[2:]) if len(first) > 1 else ([], self.junctions)
        for group, exits in ((first, untimed + second + outside), (second, untimed + first)):
            if group:
                stay = self.add("parameters", random.choice([0.2, 1.0, 2.0]), format="duration", timed=True)
                for name in group:
                    self.link(name, random.choice([*exits, self.sink]), stay)
        births = self.add("parameters", 90.0, format="number", targetable=self.odd(0.3))
        self.link(self.source, random.choice(self.ordinary + outside), births)
        for name in self.ordinary:
            others = [other for other in self.ordinary if other != name or self.odd(0.5)]
            for _ in range(random.randint(1, 2)):
                self.link(name, random.choice([*others, self.sink]))
        for chain, feeders, exits in ((inside, first, first), (outside, untimed + first, untimed + second)):
            for position, name in enumerate(chain):
                self.link(random.choice(feeders), name)
                self.link(name, random.choice(exits))
                onward = [*chain[position + 1 : position + 3], random.choice(exits), random.choice(untimed), self.sink]
                taken = self.document["transitions"][name]
                target = random.choice([other for other in onward if other not in taken])
                self.link(name, target, random.choice([">", None]))

    def add_output(self):
        source, target, parameter = self.random.choice([link for link in self.linked if link[2] != ">"])
        flows = [f"{parameter}:flow", f"{source}:", f":{target}", f"{source}:{target}", f"::{parameter}"]
        flows += [f"{source}:{target}:{parameter}", f"{source}::{parameter}", f":{target}:{parameter}"]
        function = f"{self.random.choice(flows)}+{self.random.choice(self.readable)}"
        self.readable.append(self.add("parameters", function=function))


def framework_document(random, shape):
    """The document, and a typical value for each quantity that needs data."""
    sections = ("population_types", "compartments", "characteristics", "parameters", "interactions")
    document = {"conventions": "atomica", "cascades": [], **{key: {} for key in (*sections, "transitions")}}
    typical, builders = {}, []
    for index in range(shape.types):
        totals = (shape.compartments, shape.junctions, shape.parameters)
        builder = TypeBuilder(document, typical, random, f"k{index}", shape.awkward)
        builder.build(*((total + index) // shape.types for total in totals), builders)
        builder.readable = builder.readable[:8]  # Other types must not aggregate what reads a flow.
        builders.append(builder)
    document["transitions"] = {
        f"{source} -> {target}": names if len(names) > 1 else names[0]
        for source, targets in document["transitions"].items()
        for target, names in targets.items()
    }
    return document, typical

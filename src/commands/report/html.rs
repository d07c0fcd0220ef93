//! The report as one web page that needs no script, font or other file.

use super::Figures;
use super::Report;
use super::timing::Timing;
use super::whole::Share;
use crate::formats::file::{printable, put};
use crate::optimize::Stats;
use std::collections::BTreeSet;

const STYLE: &str = include_str!("page.css");

/// The parts of a tally, and the most clocks at the head of the page.
const KINDS: [&str; 4] = ["Logic", "Registers", "Carries", "Other"];
const LEADING_CLOCKS: usize = 3;

/// The plot's size, and the margins that its labels take.
const WIDTH: f64 = 760.0;
const HEIGHT: f64 = 260.0;
const LEFT: f64 = 72.0;
const EDGE: f64 = 16.0;
const BOTTOM: f64 = 44.0;

impl Report {
    /// The report as a web page.
    pub fn to_html(&self) -> String {
        let stats = &self.total.stats;
        let subject = match &self.modules[..] {
            [only] => text(&only.name),
            modules => format!("{} modules", modules.len()),
        };
        let mut page =
            String::from("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n");
        put!(page, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">");
        put!(
            page,
            "<title>qsynth: {subject}</title>\n<style>\n{STYLE}</style>\n<h1>{subject}</h1>"
        );
        let libraries: BTreeSet<String> =
            self.modules.iter().map(|module| text(&module.library)).collect();
        let about = [format!("qsynth {}", self.qsynth), format!("{:.1} s", stats.seconds)];
        let about =
            about.into_iter().chain(stats.stopped.then(|| "stopped early".into())).chain(libraries);
        put!(page, "<p class=\"about\">{}</p>\n<dl>", Vec::from_iter(about).join(" &middot; "));
        let cells = [&self.total.cells_before, &self.total.cells_after]
            .map(|c| c.values().sum::<usize>() as f64);
        let whole = &self.whole;
        let total = (
            format!("Whole design, in {}", text(&whole.total_unit)),
            [whole.total_before, whole.total_after],
        );
        let clocks =
            self.total.timing.iter().flat_map(Timing::clocks).filter_map(|(before, after)| {
                Some((
                    format!("{}, in MHz", text(&before.name)),
                    [before.mhz?, after.mhz?].map(f64::from),
                ))
            });
        let logic = [
            ("Cost", [self.total.cost_converted, stats.cost_after]),
            ("Delay", [stats.delay_before, stats.delay_after]),
            ("Cells", cells),
        ];
        let logic = logic.map(|(name, values)| (name.to_owned(), values));
        for (name, [before, after]) in
            [total].into_iter().chain(clocks.take(LEADING_CLOCKS)).chain(logic)
        {
            let (span, change) = (span(before, after), change(before, after));
            put!(
                page,
                "<div><dt>{name}</dt><dd class=\"large\">{change}</dd><dd>{span}</dd></div>"
            );
        }
        let verdicts =
            self.total.target.map(|fit| fit.to_string()).into_iter().chain(whole.verdict());
        let lines = verdicts.chain(whole.advice.iter().map(|advice| advice.text.clone()));
        put!(
            page,
            "</dl>\n{}",
            String::from_iter(lines.map(|line| format!("<p>{}</p>\n", text(&line))))
        );
        page += &self.breakdown_tables();
        page += &self.total.timing.as_ref().map(timing_tables).unwrap_or_default();
        put!(page, "<h2>Cost over time</h2>\n{}", plot(stats));
        if let Some(certificate) = &stats.certificate {
            put!(page, "<h2>Certificate</h2>\n<p>{}</p>", text(&certificate.to_string()));
        }
        page += &self.held_back_table();
        page + &self.engine_table() + &self.module_table() + &self.cell_table() + "</html>\n"
    }

    /// The whole design by kind, and by module if it has several.
    fn breakdown_tables(&self) -> String {
        let whole = &self.whole;
        let [before, after] = whole.by_kind().map(|tally| tally.parts());
        let most = before.into_iter().chain(after).fold(0.0, f64::max);
        let kinds = KINDS
            .into_iter()
            .zip(before.into_iter().zip(after))
            .filter(|(_, (old, new))| old + new != 0.0);
        let rows = kinds.map(|(kind, (old, new))| {
            vec![kind.into(), span(old, new), change(old, new), bars(old, new, most)]
        });
        let page =
            table("Area by kind", &["Kind", &text(&whole.total_unit), "Change", LEGEND], rows);
        let sums =
            |share: &Share| [share.before, share.after].map(|it| it.sum() * share.instances as f64);
        let mut shares =
            Vec::from_iter(whole.breakdown.iter().filter(|_| whole.breakdown.len() > 1));
        shares.sort_by(|a, b| sums(b)[1].total_cmp(&sums(a)[1]));
        let most = shares.iter().flat_map(|share| sums(share)).fold(0.0, f64::max);
        let rows = shares.into_iter().map(|share| {
            let [old, new] = sums(share);
            let mut row = vec![text(&share.module), number(share.instances as f64)];
            row.extend(share.after.parts().map(|part| number(part * share.instances as f64)));
            row.extend([span(old, new), bars(old, new, most)]);
            row
        });
        let heads = [&["Module", "Instances"][..], &KINDS, &["Total", LEGEND]].concat();
        page + &table("Area by module", &heads, rows)
    }

    fn held_back_table(&self) -> String {
        let lines =
            self.total.held_back.iter().map(|held| format!("<li>{}</li>\n", text(&held.line("-"))));
        match String::from_iter(lines) {
            none if none.is_empty() => none,
            lines => format!("<h2>Held back</h2>\n<ul>\n{lines}</ul>\n"),
        }
    }

    fn engine_table(&self) -> String {
        let engines = &self.total.stats.engines;
        let most = engines.values().map(|engine| engine.cost_saved).fold(0.0, f64::max);
        let rows = engines.iter().map(|(name, engine)| {
            let counts = [engine.tried, engine.improved, engine.proved_optimal, engine.undecided];
            let mut row = vec![text(name)];
            row.extend(counts.map(|count| number(count as f64)));
            row.extend([number(engine.cost_saved), bar("after", engine.cost_saved, most)]);
            row
        });
        table(
            "Engines",
            &["Engine", "Tried", "Improved", "Proved optimal", "Undecided", "Cost saved", ""],
            rows,
        )
    }

    fn module_table(&self) -> String {
        let gain = |figures: &Figures| figures.cost_converted - figures.stats.cost_after;
        let mut modules: Vec<_> =
            self.modules.iter().map(|module| (&module.name, &module.figures)).collect();
        modules.sort_by(|a, b| gain(b.1).total_cmp(&gain(a.1)));
        let most = modules
            .iter()
            .map(|(_, f)| f.cost_converted.max(f.stats.cost_after))
            .fold(0.0, f64::max);
        let rows = modules.iter().map(|(name, Figures { stats, cost_converted, .. })| {
            let (before, after) = (*cost_converted, stats.cost_after);
            let delay = span(stats.delay_before, stats.delay_after);
            vec![
                text(name),
                delay,
                span(before, after),
                change(before, after),
                bars(before, after, most),
            ]
        });
        table("Modules", &["Module", "Delay", "Cost", "Change", LEGEND], rows)
    }

    fn cell_table(&self) -> String {
        let counts = [&self.total.cells_before, &self.total.cells_after];
        let names: BTreeSet<&String> = counts.iter().flat_map(|counts| counts.keys()).collect();
        let count = |name: &String| {
            counts.map(|counts| counts.get(name).map_or(0.0, |&count| count as f64))
        };
        let mut cells: Vec<_> = names.into_iter().map(|name| (name, count(name))).collect();
        cells.sort_by(|(_, a), (_, b)| b[0].max(b[1]).total_cmp(&a[0].max(a[1])));
        let most = cells.first().map_or(0.0, |(_, counts)| counts[0].max(counts[1]));
        let rows = cells.iter().map(|&(name, [before, after])| {
            vec![text(name), number(before), number(after), bars(before, after, most)]
        });
        table("Cells by type", &["Cell", "Before", "After", LEGEND], rows)
    }
}

/// The clocks, the histogram of slack and the critical path.
fn timing_tables(timing: &Timing) -> String {
    let clocks = timing.clocks().map(|(before, after)| {
        let slack = before.slack.zip(after.slack).map(|(old, new)| span(old.into(), new.into()));
        vec![
            text(&before.name),
            span(before.period.into(), after.period.into()),
            slack.unwrap_or_default(),
            before
                .mhz
                .zip(after.mhz)
                .map(|(old, new)| span(old.into(), new.into()))
                .unwrap_or_default(),
        ]
    });
    let title = if timing.as_built { "Clocks, in ns with estimated wires" } else { "Clocks" };
    let mut page = table(title, &["Clock", "Period", "Slack", "MHz"], clocks);
    let steps = timing.after.critical_path.iter().map(|point| {
        let step = point.step.clone().unwrap_or_default();
        let [instance, cell, net, source] =
            [&step.instance, &step.cell, &point.name, &step.source].map(|it| text(it));
        vec![instance, cell, net, number(step.delay.into()), number(point.time.into()), source]
    });
    let path = table(
        "Critical path after",
        &["Instance", "Cell", "Net", "Delay", "Arrival", "Source"],
        steps,
    );
    page += &path.replacen("<table>", "<table class=\"path\">", 1);
    for (title, figures, class) in
        [("Slack before", &timing.before, "before"), ("Slack after", &timing.after, "after")]
    {
        let most =
            figures.histogram.iter().map(|found| found.ends).max().unwrap_or_default() as f64;
        let rows = figures.histogram.iter().map(|found| {
            let range = format!("{} to {}", number(found.from.into()), number(found.to.into()));
            vec![range, number(found.ends as f64), bar(class, found.ends as f64, most)]
        });
        page += &table(title, &["Slack", "Ends", ""], rows);
    }
    page
}

const LEGEND: &str = "<i class=\"before\"></i> before <i class=\"after\"></i> after";

/// `name` as text that no browser takes for markup.
fn text(name: &str) -> String {
    let name: String = name.chars().map(printable).collect();
    name.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// `value` with its thousands grouped, and with decimals only where they say something.
fn number(value: f64) -> String {
    let digits = format!("{:.*}", if value.abs() < 100.0 { 3 } else { 1 }, value.abs());
    let mut digits = digits.trim_end_matches('0').trim_end_matches('.').to_owned();
    let whole = digits.find('.').unwrap_or(digits.len());
    (1..whole).rev().filter(|at| (whole - at) % 3 == 0).for_each(|at| digits.insert(at, ','));
    if value < 0.0 && digits != "0" { format!("&minus;{digits}") } else { digits }
}

fn span(before: f64, after: f64) -> String {
    format!("{} &rarr; {}", number(before), number(after))
}

fn change(before: f64, after: f64) -> String {
    match 100.0 * (after / before - 1.0) {
        _ if before == after => "0%".into(),
        percent if percent.is_finite() => format!("{percent:+.1}%").replace('-', "&minus;"),
        _ => "new".into(),
    }
}

fn bar(class: &str, value: f64, most: f64) -> String {
    let percent = if most > 0.0 { 100.0 * value.max(0.0) / most } else { 0.0 };
    format!("<div class=\"{class}\" style=\"width:{percent:.1}%\"></div>")
}

fn bars(before: f64, after: f64, most: f64) -> String {
    bar("before", before, most) + &bar("after", after, most)
}

/// A section with a table, or nothing if there are no rows.
fn table(title: &str, heads: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows: String = rows.map(|row| format!("<tr><td>{}</tr>\n", row.join("<td>"))).collect();
    if rows.is_empty() {
        return rows;
    }
    let heads = heads.join("<th>");
    format!("<h2>{title}</h2>\n<section><table>\n<tr><th>{heads}</tr>\n{rows}</table></section>\n")
}

/// About five round values that cover `low` to `high`.
fn ticks(low: f64, high: f64) -> Vec<f64> {
    let rough = (high - low) / 5.0;
    let power = 10_f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= rough);
    let step = step.unwrap_or(10.0 * power);
    let first = (low / step).floor();
    let count = ((high / step).ceil() - first).clamp(1.0, 10.0) as u8;
    (0..=count).map(|index| (first + f64::from(index)) * step).collect()
}

/// The best cost at each moment, as a staircase.
fn plot(stats: &Stats) -> String {
    let mut points = vec![(0.0, stats.cost_before)];
    points.extend(&stats.history);
    let end = points.iter().map(|point| point.0).fold(stats.seconds, f64::max).max(0.005);
    points.push((end, stats.cost_after));
    let (low, high) =
        points.iter().fold((f64::MAX, 0.0), |(low, high), p| (p.1.min(low), p.1.max(high)));
    let costs = if high > low { ticks(low, high) } else { ticks(0.0, high.max(1.0)) };
    let (low, high) = (costs[0], costs[costs.len() - 1]);
    let x = |seconds: f64| (LEFT + (WIDTH - LEFT - EDGE) * seconds / end).round();
    let y = |cost: f64| (EDGE + (HEIGHT - EDGE - BOTTOM) * (high - cost) / (high - low)).round();

    let mut svg = format!(
        "<svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"img\" aria-label=\"Cost over time\">\n"
    );
    for &cost in &costs {
        put!(svg, "<path class=\"grid\" d=\"M{LEFT} {}H{}\"/>", y(cost), x(end));
        put!(
            svg,
            "<text x=\"{}\" y=\"{}\" text-anchor=\"end\">{}</text>",
            LEFT - 8.0,
            y(cost) + 4.0,
            number(cost)
        );
    }
    for seconds in ticks(0.0, end).into_iter().filter(|&seconds| seconds <= end) {
        put!(svg, "<text x=\"{}\" y=\"{}\">{}</text>", x(seconds), y(low) + 18.0, number(seconds));
    }
    put!(svg, "<text x=\"{}\" y=\"{}\">seconds</text>", x(end / 2.0), HEIGHT - 6.0);
    let mut steps: Vec<String> =
        points.iter().map(|&(at, cost)| format!("H{}V{}", x(at), y(cost))).collect();
    steps.dedup();
    svg + &format!(
        "<path class=\"cost\" d=\"M{LEFT} {}{}\"/>\n</svg>",
        y(stats.cost_before),
        steps.concat()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_and_trimmed() {
        let shown = [0.0, 100.0, 0.93151, 1234567.89, -1000.0].map(number);
        assert_eq!(shown, ["0", "100", "0.932", "1,234,567.9", "&minus;1,000"]);
    }

    #[test]
    fn ticks_are_round_and_cover_the_range() {
        assert_eq!(ticks(71.0, 174.0), [50.0, 100.0, 150.0, 200.0]);
    }
}

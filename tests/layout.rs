//! The shape of `src`: folders are small, no two files import each other, and each group of modules
//! in `lib.rs` imports only from the groups before it.
//!
//! A file imports another if a `use`, or a path in its code, leads to an item that the other file
//! defines. Re-exports are followed to the end, and are not imports themselves. Code under
//! `#[cfg(test)]` is left out.

use proc_macro2::{Spacing, TokenStream, TokenTree};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use syn::visit::{self, Visit};

/// About a dozen files can be taken in at a glance, and `mod.rs` makes thirteen.
const MOST_FILES: usize = 13;

/// The names of a path, such as `crate::exact::Settings`.
type Names = Vec<String>;

/// A module, in a file of its own or inline.
#[derive(Default)]
struct Module {
    file: PathBuf,
    /// The path that each name of a `use` stands for.
    aliases: BTreeMap<String, Names>,
    /// The paths of the `use`s that end in `*`.
    globs: Vec<Names>,
    /// The names of its own items.
    items: BTreeSet<String>,
    /// The paths that its code and its private `use`s name.
    paths: Vec<Names>,
}

/// The modules of a crate, by their paths from its root.
struct Crate {
    modules: BTreeMap<Names, Module>,
    /// The module being read, and the folder of its children.
    current: (Names, PathBuf),
}

fn is_test(attributes: &[syn::Attribute]) -> bool {
    attributes.iter().any(|attribute| match &attribute.meta {
        syn::Meta::List(list) => list.path.is_ident("cfg") && list.tokens.to_string() == "test",
        _ => false,
    })
}

/// The attributes of an item, and its name if it has one.
fn heading(item: &syn::Item) -> (&[syn::Attribute], Option<&syn::Ident>) {
    match item {
        syn::Item::Const(item) => (&item.attrs, Some(&item.ident)),
        syn::Item::Enum(item) => (&item.attrs, Some(&item.ident)),
        syn::Item::Fn(item) => (&item.attrs, Some(&item.sig.ident)),
        syn::Item::Impl(item) => (&item.attrs, None),
        syn::Item::Macro(item) => (&item.attrs, item.ident.as_ref()),
        syn::Item::Mod(item) => (&item.attrs, None),
        syn::Item::Static(item) => (&item.attrs, Some(&item.ident)),
        syn::Item::Struct(item) => (&item.attrs, Some(&item.ident)),
        syn::Item::Trait(item) => (&item.attrs, Some(&item.ident)),
        syn::Item::Type(item) => (&item.attrs, Some(&item.ident)),
        syn::Item::Union(item) => (&item.attrs, Some(&item.ident)),
        syn::Item::Use(item) => (&item.attrs, None),
        _ => (&[], None),
    }
}

fn child(path: &[String], name: impl ToString) -> Names {
    [path, &[name.to_string()]].concat()
}

impl Crate {
    /// Reads the crate whose root is `file`.
    fn read(file: &Path) -> Self {
        let current = (Names::new(), file.parent().unwrap().into());
        let mut this = Self { modules: BTreeMap::new(), current };
        this.read_file(file);
        this
    }

    fn read_file(&mut self, file: &Path) {
        self.module().file = file.into();
        self.visit_file(&syn::parse_file(&fs::read_to_string(file).unwrap()).unwrap());
    }

    fn module(&mut self) -> &mut Module {
        self.modules.entry(self.current.0.clone()).or_default()
    }

    fn read_use(&mut self, tree: &syn::UseTree, prefix: &[String], is_import: bool) {
        let (name, alias) = match tree {
            syn::UseTree::Path(path) => {
                return self.read_use(&path.tree, &child(prefix, &path.ident), is_import);
            }
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.read_use(tree, prefix, is_import));
            }
            syn::UseTree::Glob(_) => return self.module().globs.push(prefix.into()),
            syn::UseTree::Name(leaf) => (&leaf.ident, None),
            syn::UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
        };
        let path = if name == "self" { prefix.into() } else { child(prefix, name) };
        let module = self.module();
        module.paths.extend(is_import.then(|| path.clone()));
        module.aliases.insert(alias.unwrap_or_else(|| path[path.len() - 1].clone()), path);
    }

    /// Finds the paths among a macro's tokens, which `syn` does not parse.
    fn read_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Names::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(mark)
                    if mark.as_char() == ':'
                        && (colons == 1 || mark.spacing() == Spacing::Joint) =>
                {
                    colons += 1;
                    continue;
                }
                TokenTree::Ident(name) if colons == 2 => path.push(name.to_string()),
                other => {
                    self.add_path(std::mem::take(&mut path));
                    match other {
                        TokenTree::Ident(name) => path.push(name.to_string()),
                        TokenTree::Group(group) => self.read_tokens(group.stream()),
                        _ => {}
                    }
                }
            }
            colons = 0;
        }
        self.add_path(path);
    }

    fn add_path(&mut self, path: Names) {
        // A lone name may be a variable, and otherwise has a `use` or a glob behind it.
        if path.len() > 1 || path.first().is_some_and(|name| name.starts_with(char::is_uppercase)) {
            self.module().paths.push(path);
        }
    }

    /// The module that `path` leads to from `scope`, and whether it goes on to an item there.
    /// `None` if it leaves the crate. `fuel` ends the search among globs that form a ring.
    fn resolve(&self, scope: &[String], path: &[String], fuel: u32) -> Option<(Names, bool)> {
        let Some((name, rest)) = path.split_first() else { return Some((scope.into(), false)) };
        let (module, fuel) = (&self.modules[scope], fuel.checked_sub(1)?);
        let inner = child(scope, name);
        // A function may share its name with a module, and only a path's last name can mean it.
        let is_item = module.items.contains(name);
        let alias = module.aliases.get(name).filter(|alias| alias[..] != path[..1]);
        let is_module =
            self.modules.contains_key(&inner) && !(rest.is_empty() && (is_item || alias.is_some()));
        match name.as_str() {
            "crate" => self.resolve(&[], rest, fuel),
            "self" => self.resolve(scope, rest, fuel),
            "super" => self.resolve(scope.split_last()?.1, rest, fuel),
            _ if is_module => self.resolve(&inner, rest, fuel),
            _ if is_item => Some((scope.into(), true)),
            _ => match alias {
                Some(alias) => self.resolve(scope, &[alias, rest].concat(), fuel),
                None => module.globs.iter().filter(|glob| glob[0] != *name).find_map(|glob| {
                    let (source, is_item) = self.resolve(scope, glob, fuel)?;
                    if is_item { None } else { self.resolve(&source, path, fuel) }
                }),
            },
        }
    }

    /// Each module, with each module that defines an item which it names.
    fn imports(&self) -> BTreeSet<(Names, Names)> {
        /// Far more steps than the longest chain of names and re-exports takes.
        const FUEL: u32 = 24;
        let mut imports = BTreeSet::new();
        for (scope, module) in &self.modules {
            for path in &module.paths {
                if let Some((target, true)) = self.resolve(scope, path, FUEL) {
                    imports.insert((scope.clone(), target));
                }
            }
        }
        imports
    }
}

impl Visit<'_> for Crate {
    fn visit_item(&mut self, item: &syn::Item) {
        let (attributes, name) = heading(item);
        if !is_test(attributes) {
            self.module().items.extend(name.map(ToString::to_string));
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, item: &syn::ImplItemFn) {
        if !is_test(&item.attrs) {
            visit::visit_impl_item_fn(self, item);
        }
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        let file = self.module().file.clone();
        let folder = self.current.1.join(item.ident.to_string());
        let inner = (child(&self.current.0, &item.ident), folder.clone());
        let outer = std::mem::replace(&mut self.current, inner);
        if let Some((_, items)) = &item.content {
            self.module().file = file;
            items.iter().for_each(|item| self.visit_item(item));
        } else {
            let flat = folder.with_extension("rs");
            self.read_file(&if flat.exists() { flat } else { folder.join("mod.rs") });
        }
        self.current = outer;
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.read_use(&item.tree, &[], matches!(item.vis, syn::Visibility::Inherited));
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.add_path(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.read_tokens(call.tokens.clone());
    }
}

fn crowded_folders(folder: &Path, faults: &mut BTreeSet<String>) {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let (folders, files): (Vec<_>, Vec<_>) = entries.partition(|path| path.is_dir());
    if files.len() > MOST_FILES {
        faults.insert(format!("{} holds {} files", folder.display(), files.len()));
    }
    folders.iter().for_each(|folder| crowded_folders(folder, faults));
}

/// The number of each top-level module's group. Blank lines separate the groups.
fn groups(root: &str) -> BTreeMap<&str, usize> {
    let mut groups = BTreeMap::new();
    for (number, paragraph) in root.split("\n\n").enumerate() {
        for line in paragraph.lines().filter(|line| !line.starts_with("//")) {
            let name = line.split_once("mod ").and_then(|(_, rest)| rest.strip_suffix(';'));
            groups.extend(name.map(|name| (name, number)));
        }
    }
    groups
}

/// What is wrong with the layout of the folder `src`, with paths relative to its parent.
fn faults(src: &Path) -> Vec<String> {
    let mut faults = BTreeSet::new();
    crowded_folders(src, &mut faults);
    let library = src.join("lib.rs");
    let programs = fs::read_dir(src.join("bin")).into_iter().flatten();
    let programs = programs.map(|entry| entry.unwrap().path().join("main.rs"));
    for root in programs.filter(|root| root.exists()).chain([library.clone()]) {
        let (tree, text) = (Crate::read(&root), fs::read_to_string(&root).unwrap());
        let groups = if root == library { groups(&text) } else { BTreeMap::new() };
        let group = |module: &Names| groups.get(module.first()?.as_str());
        let mut files = BTreeSet::new();
        for (user, used) in tree.imports() {
            let [a, b] =
                [&user, &used].map(|module| tree.modules[module].file.display().to_string());
            if group(&user).is_some_and(|own| Some(own) < group(&used)) {
                faults.insert(format!("{a} imports {b}, from a later group"));
            }
            files.insert((a, b));
        }
        for (a, b) in files.iter().filter(|(a, b)| a < b && files.contains(&(b.clone(), a.clone())))
        {
            faults.insert(format!("{a} and {b} import each other"));
        }
    }
    let parent = format!("{}/", src.parent().unwrap().display());
    faults.iter().map(|fault| fault.replace(&parent, "")).collect()
}

#[test]
fn the_source_keeps_its_layout() {
    let faults = faults(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// The faults of a small crate with a sound layout, once each of `additions` is appended to its file.
fn faults_with(additions: &[(&str, &str)]) -> Vec<String> {
    let sound = [
        ("lib.rs", "mod low;\n\nmod high;\n\npub use high::Top;"),
        ("low/mod.rs", "mod a; mod b; pub use a::A as First; pub use b::*;"),
        ("low/a.rs", "pub struct A;"),
        ("low/b.rs", "use super::First; pub struct B(First); pub fn make() {}"),
        ("high.rs", "pub struct Top(crate::low::B);"),
    ];
    let folder = tempfile::tempdir().unwrap();
    let src = folder.path().join("src");
    fs::create_dir_all(src.join("low")).unwrap();
    for (name, text) in sound.iter().chain(additions) {
        let before = fs::read_to_string(src.join(name)).unwrap_or_default();
        fs::write(src.join(name), format!("{before}{text}\n")).unwrap();
    }
    faults(&src)
}

#[test]
fn files_that_import_each_other_are_found() {
    for code in [
        "use super::b::B;",
        "use crate::low::{B as Other};",
        "use super::b::{self}; fn f() { b::make() }",
        "use super::*; struct C(B);",
        "fn f() { super::make() }",
        "fn f() { assert!(matches!(x, crate::low::B(_))) }",
    ] {
        let faults = faults_with(&[("low/a.rs", code)]);
        assert_eq!(faults, ["src/low/a.rs and src/low/b.rs import each other"], "{code}");
    }
}

#[test]
fn an_import_from_a_later_group_is_found_unless_only_tests_have_it() {
    let faults = faults_with(&[("low/a.rs", "use crate::Top;")]);
    assert_eq!(faults, ["src/low/a.rs imports src/high.rs, from a later group"]);
    let tests = "#[cfg(test)] mod tests { use crate::Top; use crate::low::B; }";
    assert_eq!(faults_with(&[("low/a.rs", tests)]), [""; 0]);
}

#[test]
fn a_crowded_folder_is_found() {
    let names: Vec<_> = (3..=MOST_FILES).map(|number| format!("low/{number}.txt")).collect();
    let files: Vec<_> = names.iter().map(|name| (name.as_str(), "")).collect();
    assert_eq!(faults_with(&files[1..]), [""; 0]);
    assert_eq!(faults_with(&files), ["src/low holds 14 files"]);
}

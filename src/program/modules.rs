//! Imports: each `.walt` file or built-in module is read and checked once.

use crate::base::error::{Diagnostic, Error};
use crate::base::limits;
use crate::base::meter::Limits;
use crate::base::source::{self, Source, Sources, Span};
use crate::typed::library;
use crate::typed::syntax::{self, Item, ItemKind};
use crate::typed::typing::derivation::DefId;
use crate::typed::typing::{Checker, Demands, Scope};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    BuiltIn(&'static str),
    File(PathBuf),
}

#[derive(Clone)]
pub(crate) struct Modules {
    pub sources: Sources,
    pub checker: Checker,
    /// What bounds the parsing, checking and inference of each text.
    pub limits: Limits,
    is_busy: bool,
    loaded: FxHashMap<Key, Arc<Scope>>,
    /// The modules that are being loaded, outermost first, with their names.
    loading: Vec<(Key, String)>,
    errors: Vec<Diagnostic>,
}

impl Modules {
    pub fn new(limits: Limits) -> Modules {
        Modules {
            sources: Sources::default(),
            checker: Checker::new(),
            limits,
            is_busy: false,
            loaded: FxHashMap::default(),
            loading: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// Runs `work` with a clock of its own, unless it is part of other such work.
    pub fn limited<T>(&mut self, work: impl FnOnce(&mut Modules) -> T) -> T {
        let was_busy = std::mem::replace(&mut self.is_busy, true);
        if !was_busy {
            self.checker.watch().restart(self.limits);
        }
        let result = work(self);
        self.is_busy = was_busy;
        result
    }

    /// Fails if a limit has stopped the work, whose results and errors then mean nothing.
    pub fn within_limits(&mut self) -> Result<(), Error> {
        self.checker.watch().stopped.map_or(Ok(()), |stop| Err(stop.into()))
    }

    pub fn add_source(&mut self, name: &str, text: String) -> Result<Arc<Source>, Error> {
        let full = || {
            Error::rejected(
                &Sources::default(),
                [Diagnostic::new(format!("with {name}, the files are past the limit of 4 GiB in all"))],
            )
        };
        self.sources.add(name, text).ok_or_else(full)
    }

    pub fn reject(&self, diagnostic: Diagnostic) -> Error {
        Error::rejected(&self.sources, [diagnostic])
    }

    /// Checks a `.walt` text into `scope`, and returns its own definitions. Its imports are relative to `path`.
    pub fn check_source(
        &mut self,
        scope: &mut Scope,
        source: &Source,
        path: Option<&Path>,
        demands: Demands,
    ) -> Result<Vec<DefId>, Error> {
        let real = path.and_then(|path| path.canonicalize().ok());
        self.loading.extend(real.map(|path| (Key::File(path), source.name.clone())));
        let own = self.limited(|modules| modules.source(scope, source, path, demands));
        self.loading.clear();
        self.outcome(own)
    }

    /// The same for trees that a compiler has built.
    pub fn check_items(&mut self, scope: &mut Scope, items: &[Item], demands: Demands) -> Result<Vec<DefId>, Error> {
        let own = self.limited(|modules| modules.items(scope, items, None, demands));
        self.outcome(own)
    }

    fn outcome(&mut self, own: Vec<DefId>) -> Result<Vec<DefId>, Error> {
        let errors = std::mem::take(&mut self.errors);
        let within_limits = self.within_limits();
        if errors.is_empty() && within_limits.is_ok() {
            return Ok(own);
        }
        // A file may be mended and imported again.
        self.loaded.retain(|key, _| matches!(key, Key::BuiltIn(_)));
        within_limits.and_then(|()| Err(Error::rejected(&self.sources, errors)))
    }

    fn source(&mut self, scope: &mut Scope, source: &Source, path: Option<&Path>, demands: Demands) -> Vec<DefId> {
        let arena = bumpalo::Bump::new();
        let (items, errors) = syntax::parse_watched(&arena, source, self.checker.watch());
        self.errors.extend(errors);
        self.checker.watch().held += arena.allocated_bytes();
        let own = self.items(scope, &items, path, demands);
        self.checker.watch().held -= arena.allocated_bytes();
        own
    }

    fn items(&mut self, scope: &mut Scope, items: &[Item], path: Option<&Path>, demands: Demands) -> Vec<DefId> {
        let mut own = Vec::new();
        for item in items {
            if self.checker.watch().tick(0).is_err() {
                break;
            }
            let imported = match item.kind {
                ItemKind::ImportModule => self.built_in(item.name, item.span),
                ItemKind::ImportFile => {
                    self.file(&path.and_then(Path::parent).unwrap_or(Path::new("")).join(item.name), item.span)
                }
                _ => {
                    match self.checker.item(scope, item, demands) {
                        Ok(id) => own.extend(id),
                        Err(error) => self.errors.extend(error),
                    }
                    continue;
                }
            };
            match imported {
                Ok(imported) => scope.import(&imported),
                Err(error) => {
                    // What follows would only be a list of the names that the import did not bring.
                    self.errors.push(error);
                    break;
                }
            }
        }
        own
    }

    fn built_in(&mut self, name: &str, span: Span) -> Result<Arc<Scope>, Diagnostic> {
        let Some(&(name, text)) = library::all().find(|module| module.0 == name) else {
            let known: Vec<&str> = library::all().map(|module| module.0).collect();
            return Err(Diagnostic::new(format!("the library has no module `{name}`"))
                .at(span, "unknown")
                .note(format!("its modules are {}", known.join(", ")))
                .help(format!("a file is imported by its path: `import \"{name}.walt\";`")));
        };
        self.module(Key::BuiltIn(name), &format!("library/{name}.walt"), None, span, || Ok(text.to_owned()))
    }

    fn file(&mut self, path: &Path, span: Span) -> Result<Arc<Scope>, Diagnostic> {
        let name = path.display().to_string();
        let unreadable =
            |cause: String| Diagnostic::new(format!("cannot import {name}: {cause}")).at(span, "imported here");
        let real = path
            .canonicalize()
            .map_err(|cause| unreadable(cause.to_string()).help("the path is relative to the importing file"))?;
        if !real.is_file() {
            return Err(unreadable("it is not an ordinary file".to_owned()));
        }
        let read = || {
            source::read(&real)
                .and_then(|bytes| source::decode(&name, &bytes))
                .map_err(|error| unreadable(error.message()))
        };
        self.module(Key::File(real.clone()), &name, Some(path), span, read)
    }

    fn module(
        &mut self,
        key: Key,
        name: &str,
        path: Option<&Path>,
        span: Span,
        read: impl FnOnce() -> Result<String, Diagnostic>,
    ) -> Result<Arc<Scope>, Diagnostic> {
        if let Some(scope) = self.loaded.get(&key) {
            return Ok(scope.clone());
        }
        if let Some(first) = self.loading.iter().position(|it| it.0 == key) {
            let cycle: Vec<&str> = self.loading[first..].iter().map(|it| &*it.1).chain([name]).collect();
            let error =
                Diagnostic::new(format!("the imports form a cycle: {}", cycle.join(" -> "))).at(span, "this closes it");
            return Err(error.help("move what the files share into one that imports neither"));
        }
        if self.loading.len() >= limits::IMPORT_DEPTH {
            return Err(Diagnostic::new(format!(
                "imports are nested past the limit of {} files",
                limits::IMPORT_DEPTH
            ))
            .at(span, "too deep"));
        }
        let source = self
            .add_source(name, read()?)
            .map_err(|error| Diagnostic::new(error.message()).at(span, "imported here"))?;
        let mut scope = self.checker.new_scope();
        self.loading.push((key.clone(), name.to_owned()));
        crate::base::stack::deep(|| self.source(&mut scope, &source, path, Demands::default()));
        self.loading.pop();
        if self.checker.watch().stopped.is_some() {
            // It is not whole, and a later term with more time may want it.
            return Ok(Arc::new(scope));
        }
        Ok(self.loaded.entry(key).or_insert(Arc::new(scope)).clone())
    }
}

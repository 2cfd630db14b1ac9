//! A Turing machine, compiled and checked.

use crate::base::error::{Diagnostic, Error, Warnings};
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::message::Setting;
use crate::base::source::{self, Format, Source};
use crate::compilers::machine::clock::Clock;
use crate::compilers::machine::table::{Given, Machine};
use crate::compilers::machine::{bb, encode, morphett, yaml};
use crate::program::expr::{Expr, Reading};
use crate::program::walt::Walt;
use crate::program::{Loader, Modules};
use bumpalo::Bump;
use std::sync::Arc;

/// The ticks of a machine that was given no clock, which `run` starts from. They are few enough to trace.
pub(crate) const FIRST_CLOCK: u32 = 16;

/// A machine that has been compiled and checked.
pub(crate) struct Compiled {
    pub machine: Arc<Machine>,
    pub walt: Walt,
    pub given_clock: Option<Clock>,
}

impl Compiled {
    pub fn load(
        modules: &mut Modules,
        source: &Source,
        format: Format,
        loader: &Loader,
        warnings: &mut Warnings,
    ) -> Result<Compiled, Error> {
        let mut option = |name, text: &Option<String>| {
            text.as_ref().map(|text| modules.add_source(name, source::normalise(text))).transpose()
        };
        let input = option("<input>", &loader.input)?;
        let clock = option("<clock>", &loader.clock)?;
        let start = option("<start>", &loader.start)?;
        let given_clock = clock.map(|text| Clock::read(&text)).transpose().map_err(|error| modules.reject(error))?;
        let given = Given { input: input.as_deref(), start: start.as_deref() };
        let machine = match format {
            Format::Yaml => yaml::read(source, given, warnings),
            Format::Morphett => morphett::read(source, given, warnings),
            _ => bb::read(source, given),
        };
        let machine = Arc::new(machine.map_err(|error| modules.reject(error))?);
        let mut compiled = Compiled { machine, walt: Walt::empty(modules), given_clock };
        let arena = Bump::new();
        let items = encode::encode(&arena, &compiled.machine, compiled.clock()).items;
        compiled.walt.own = modules.check_items(&mut compiled.walt.scope, &items, loader.demands())?;
        Ok(compiled)
    }

    fn clock(&self) -> Clock {
        self.given_clock.unwrap_or(Clock::constant(FIRST_CLOCK))
    }

    /// The machine on its input.
    pub fn main(&self, modules: &mut Modules) -> Result<Option<Expr>, Error> {
        let (clock, length) = (self.clock(), self.machine.input.len());
        let ticks = clock.ticks(length);
        if ticks > limits::CLOCK_TICKS {
            let most = grouped(limits::CLOCK_TICKS);
            let error = Diagnostic::new(format!("with n = {length}, the clock is past the limit of {most} ticks"));
            let why = format!("it is compiled as {clock}, since the encoding raises n only by squaring");
            return Err(modules.reject(error.note(why).help("give a constant clock, or none").setting(Setting::Clock)));
        }
        let mut main = self.walt.main(modules)?;
        if let Some(main) = &mut main {
            main.shape = Reading::Machine(self.machine.clone(), ticks);
            main.doubles_clock = self.given_clock.is_none();
        }
        Ok(main)
    }

    pub fn print(&self) -> String {
        encode::encode(&Bump::new(), &self.machine, self.clock()).print()
    }
}

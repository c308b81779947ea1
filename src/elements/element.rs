//! One chemical element.

use serde::{Deserialize, Serialize};

crate::record! {
    /// A chemical element. It is immutable, and what is unknown about it is `None`, never 0.
    ///
    /// Its fields in queries and in JSON are named as its getters are. To make one with more
    /// than [`new`](Self::new) takes, deserialize it:
    ///
    /// ```
    /// let json = r#"{"number": 119, "name": "Ununennium", "symbol": "Uue", "atomic_mass": 315,
    ///                "period": 8}"#;
    /// let element: tablekeep::Element = serde_json::from_str(json)?;
    /// assert_eq!((element.period(), element.melt()), (Some(8), None));
    /// # Ok::<(), serde_json::Error>(())
    /// ```
    #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
    pub struct Element in "elements" {
        #[key]
        number: i64 | "atomic_number",
        name: String,
        symbol: String,
        atomic_mass: f64 | "atomic_weight",
        appearance: Option<String>,
        boil: Option<f64>,
        category: Option<String>,
        color: Option<String>,
        density: Option<f64>,
        discovered_by: Option<String>,
        melt: Option<f64>,
        molar_heat: Option<f64>,
        named_by: Option<String>,
        period: Option<i64>,
        phase: Option<String>,
        source: Option<String>,
        spectral_img: Option<String>,
        summary: Option<String>,
        xpos: Option<i64>,
        ypos: Option<i64>,
        shells: Option<Vec<i64>>,
        group: Option<i64>,
        block: Option<String>,
        electron_configuration: Option<String>,
        electron_affinity: Option<f64>,
        electronegativity_pauling: Option<f64>,
        ionization_energies: Option<Vec<f64>>,
    }
}

impl Element {
    /// An element of which nothing more is known.
    ///
    /// ```
    /// let element = tablekeep::Element::new(119, "Ununennium", "Uue", 315.0);
    /// assert_eq!((element.symbol(), element.melt()), ("Uue", None));
    /// ```
    pub fn new(
        number: i64,
        name: impl Into<String>,
        symbol: impl Into<String>,
        atomic_mass: f64,
    ) -> Self {
        Self {
            number,
            name: name.into(),
            symbol: symbol.into(),
            atomic_mass,
            appearance: None,
            boil: None,
            category: None,
            color: None,
            density: None,
            discovered_by: None,
            melt: None,
            molar_heat: None,
            named_by: None,
            period: None,
            phase: None,
            source: None,
            spectral_img: None,
            summary: None,
            xpos: None,
            ypos: None,
            shells: None,
            group: None,
            block: None,
            electron_configuration: None,
            electron_affinity: None,
            electronegativity_pauling: None,
            ionization_energies: None,
        }
    }

    /// The atomic number.
    pub fn number(&self) -> i64 {
        self.number
    }

    /// The English name, in IUPAC spelling in the bundled data.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The chemical symbol.
    pub fn symbol(&self) -> &str {
        &self.symbol
    }

    /// The atomic mass in daltons; for an unstable element, that of a long-lived isotope.
    pub fn atomic_mass(&self) -> f64 {
        self.atomic_mass
    }

    /// What it looks like at room temperature.
    pub fn appearance(&self) -> Option<&str> {
        self.appearance.as_deref()
    }

    /// The boiling point in kelvin.
    pub fn boil(&self) -> Option<f64> {
        self.boil
    }

    /// Its family, such as `noble gas`.
    pub fn category(&self) -> Option<&str> {
        self.category.as_deref()
    }

    /// Its color, in a word or two.
    pub fn color(&self) -> Option<&str> {
        self.color.as_deref()
    }

    /// The density: in g/L for a gas, otherwise in g/cm³.
    pub fn density(&self) -> Option<f64> {
        self.density
    }

    /// Who found it.
    pub fn discovered_by(&self) -> Option<&str> {
        self.discovered_by.as_deref()
    }

    /// The melting point in kelvin.
    pub fn melt(&self) -> Option<f64> {
        self.melt
    }

    /// The molar heat capacity in J/(mol·K).
    pub fn molar_heat(&self) -> Option<f64> {
        self.molar_heat
    }

    /// Who named it.
    pub fn named_by(&self) -> Option<&str> {
        self.named_by.as_deref()
    }

    /// Its period.
    pub fn period(&self) -> Option<i64> {
        self.period
    }

    /// `Solid`, `Liquid` or `Gas`, at room temperature.
    pub fn phase(&self) -> Option<&str> {
        self.phase.as_deref()
    }

    /// The address of the source of its figures.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    /// The address of a picture of its spectrum.
    pub fn spectral_img(&self) -> Option<&str> {
        self.spectral_img.as_deref()
    }

    /// A short description.
    pub fn summary(&self) -> Option<&str> {
        self.summary.as_deref()
    }

    /// Its column in the usual drawing of the table, from 1 to 18.
    pub fn xpos(&self) -> Option<i64> {
        self.xpos
    }

    /// Its row in that drawing. Lanthanides are in row 9, and actinides in row 10.
    pub fn ypos(&self) -> Option<i64> {
        self.ypos
    }

    /// The electrons in each shell, innermost first.
    pub fn shells(&self) -> Option<&[i64]> {
        self.shells.as_deref()
    }

    /// Its group, from 1 to 18.
    pub fn group(&self) -> Option<i64> {
        self.group
    }

    /// `s`, `p`, `d` or `f`.
    pub fn block(&self) -> Option<&str> {
        self.block.as_deref()
    }

    /// The ground state, such as `1s2 2s1`.
    pub fn electron_configuration(&self) -> Option<&str> {
        self.electron_configuration.as_deref()
    }

    /// The electron affinity in kJ/mol.
    pub fn electron_affinity(&self) -> Option<f64> {
        self.electron_affinity
    }

    /// The electronegativity on the Pauling scale.
    pub fn electronegativity_pauling(&self) -> Option<f64> {
        self.electronegativity_pauling
    }

    /// The first, second and further ionization energies in kJ/mol.
    pub fn ionization_energies(&self) -> Option<&[f64]> {
        self.ionization_energies.as_deref()
    }
}

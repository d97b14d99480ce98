//! From a body's surface or outline to a mesh of the gas round it, which Gmsh makes.

mod figure;
mod gmsh;
mod made;
mod offset;
mod read;
mod script;
mod section;
mod sizes;
mod skin;
mod solid;
mod space;

pub use figure::BodyShape;
pub use made::BORDERS;
pub use read::bytes_of;
pub use sizes::Wishes;

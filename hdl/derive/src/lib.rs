//! Derives `purkinje_hdl::schedule::Part` for a RustHDL block.

use proc_macro::TokenStream;
use quote::quote;
use syn::{ItemStruct, Meta, Visibility, parse_macro_input};

/// Lets the scheduler walk a block's signals and parts. As in `LogicBlock`, a field whose name begins
/// with an underscore is not hardware.
#[proc_macro_derive(Part)]
pub fn derive_part(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as ItemStruct);
    let fields = input
        .fields
        .iter()
        .filter_map(|field| Some((field.ident.as_ref()?, &field.ty)));
    let (clocks, fields): (Vec<_>, Vec<_>) = fields.partition(|(name, _)| *name == "clock");
    let (names, types): (Vec<_>, Vec<_>) = fields
        .into_iter()
        .filter(|(name, _)| !name.to_string().starts_with('_'))
        .unzip();
    let clock = clocks.first().map(|(name, _)| name).into_iter();
    let ports = input
        .fields
        .iter()
        .filter(|field| matches!(field.vis, Visibility::Public(_)));
    let ports = ports.map(|field| {
        let lines = field
            .attrs
            .iter()
            .filter_map(|attribute| match &attribute.meta {
                Meta::NameValue(pair) if pair.path.is_ident("doc") => Some(&pair.value),
                _ => None,
            });
        let name = &field.ident;
        quote! { (stringify!(#name), concat!(#(#lines),*)) }
    });
    let name = &input.ident;
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        impl #generics Part for #name #arguments #bounds {
            const IS_BLOCK: bool = true;
            const PORTS: &[(&str, &str)] = &[#(#ports),*];

            #[inline]
            fn settle(&mut self, force: bool) -> bool {
                let woken = force #(| self.#names.take_input())*;
                woken && self.evaluate(force)
            }

            fn evaluate(&mut self, mut force: bool) -> bool {
                for _ in 0..schedule::PASSES {
                    Logic::update(self);
                    if !(false #(| self.#names.settle(force))*) {
                        return false #(| self.#names.give_output())*;
                    }
                    force = false;
                }
                schedule::unsettled(stringify!(#name))
            }

            #[inline]
            fn edge(&mut self) -> bool {
                if false #(|| <#types as Part>::IS_BLOCK)* {
                    let changed = false #(| self.#names.edge())*;
                    return changed && self.evaluate(false);
                }
                #(
                    schedule::drive(&mut self.#clock, true);
                    Logic::update(self);
                    schedule::drive(&mut self.#clock, false);
                )*
                false #(| self.#names.give_output())*
            }
        }
    }
    .into()
}

/// The same for a `LogicInterface`, whose signals belong to the block that has it.
#[proc_macro_derive(Ports)]
pub fn derive_ports(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as ItemStruct);
    let (name, ports) = (&input.ident, input.fields.members().collect::<Vec<_>>());
    quote! {
        impl Part for #name {
            fn take_input(&mut self) -> bool {
                false #(| self.#ports.take_input())*
            }

            fn give_output(&mut self) -> bool {
                false #(| self.#ports.give_output())*
            }
        }
    }
    .into()
}

#error "Verge's SystemC shim has no TLM"

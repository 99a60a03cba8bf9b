# The headers that are installed, and so are kept working in every release. The first list compiles
# as C++17.
set(fhemem_model_headers
    isa/adder.hpp
    isa/bbop.hpp
    isa/description.hpp
    isa/geometry.hpp
    isa/link_config.hpp
    isa/opcodes.hpp
    isa/registers.hpp
    isa/window.hpp
    models/hbm/bbop_cost.hpp
    models/hbm/config.hpp
    models/hbm/counters.hpp
    models/hbm/custom_bbop.hpp
    models/hbm/memory_system.hpp
    models/hbm/stack_link.hpp
    models/interconnect/config.hpp
    support/error.hpp
    support/timeline.hpp)
set(fhemem_other_headers
    host/any_socket.hpp
    host/config.hpp
    host/host.hpp
    host/time_spent.hpp
    isa/layout.hpp
    isa/twiddle_table.hpp
    sw/assembler/assembler.hpp
    sw/driver/host_interface.hpp
    sw/programs/tracing.hpp
    sw/runtime/execute.hpp
    sw/runtime/job.hpp)
set(fhemem_sim_headers sim/meter.hpp sim/report.hpp sim/run.hpp sim/scenario.hpp)

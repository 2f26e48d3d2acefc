clang = find_program('clang')
multiarch = run_command(cpp.cmd_array(), '-print-multiarch', check: true).stdout().strip()

xdp_objects = []
foreach name : ['bind', 'steer']
  xdp_objects += custom_target(name + '.bpf.o',
    input: name + '.bpf.c',
    output: name + '.bpf.o',
    depend_files: ['shared.h', 'sockets.bpf.h'],
    command: [clang, '-target', 'bpf', '-O2', '-g', '-Wall', '-Wextra', '-Werror',
              '-I/usr/include' / multiarch, '-c', '@INPUT@', '-o', '@OUTPUT@'])
endforeach

# The compiler cannot see that program.cpp embeds the objects. This header changes when they do.
xdp_stamp = custom_target('objects.h',
  input: xdp_objects,
  output: 'objects.h',
  capture: true,
  command: ['sh', '-c', 'printf "%s" "$0"; cat "$@" | cksum',
            '#define PSCD_XDP_OBJECTS "@0@"  // '.format(meson.current_build_dir()), '@INPUT@'])

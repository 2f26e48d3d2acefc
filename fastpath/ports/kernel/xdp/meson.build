clang = find_program('clang')
bpftool = find_program('bpftool', dirs: ['/usr/sbin'])
multiarch = run_command(cpp.cmd_array(), '-print-multiarch', check: true).stdout().strip()

# A skeleton is a header that holds a compiled program, so there is no file to find at run time.
steer_object = custom_target('steer.bpf.o',
  input: 'steer.bpf.c',
  output: 'steer.bpf.o',
  depend_files: 'shared.h',
  command: [clang, '-target', 'bpf', '-O2', '-g', '-Wall', '-Wextra', '-Werror',
            '-I/usr/include' / multiarch, '-c', '@INPUT@', '-o', '@OUTPUT@'])
xdp_skeletons = custom_target('steer.skel.h',
  input: steer_object,
  output: 'steer.skel.h',
  capture: true,
  command: [bpftool, 'gen', 'skeleton', '@INPUT@', 'name', 'pscd_steer'])

clang = find_program('clang')
bpftool = find_program('bpftool', dirs: ['/usr/sbin'])
multiarch = run_command(cpp.cmd_array(), '-print-multiarch', check: true).stdout().strip()

# A skeleton is a header that holds a compiled program, so there is no file to find at run time.
xdp_skeletons = []
foreach name : ['bind', 'steer']
  object = custom_target(name + '.bpf.o',
    input: name + '.bpf.c',
    output: name + '.bpf.o',
    depend_files: ['shared.h', 'sockets.bpf.h'],
    command: [clang, '-target', 'bpf', '-O2', '-g', '-Wall', '-Wextra', '-Werror',
              '-I/usr/include' / multiarch, '-c', '@INPUT@', '-o', '@OUTPUT@'])
  xdp_skeletons += custom_target(name + '.skel.h',
    input: object,
    output: name + '.skel.h',
    capture: true,
    command: [bpftool, 'gen', 'skeleton', '@INPUT@', 'name', 'pscd_' + name])
endforeach

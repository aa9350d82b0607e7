% Run in Octave to make the files beside this one. Octave 7.3.0 made them.
A = sparse([1 1 0 0 1]); b = 1; c = [3 2 1 1 2]'; K.l = 1; K.s = 2;
column = ['a'; 'b'; 'c']; accents = ['é'; 'ü']; note = 'Kočvara θ 😀'; rows = ['ab'; 'cd'; 'ef'];
members = {1, column, {accents, ''}}; record.inner.text = column; record.none = struct('a', {});
save -v6 unrelated_v6.mat column A members accents b record c K note rows
save -v7 unrelated_v7.mat column A members accents b record c K note rows
save -v4 version_4.mat A b c note
save -binary binary.mat A b c K
handle = @(x) x;
try, save -v6 handle_last.mat A b c K handle; end
try, save -v6 handle_before_c.mat A b K handle c; end
K = struct('name', column, 'l', 1, 'members', {members}, 'record', record, 's', 2, 'note', accents);
save -v6 inside_K_v6.mat A K b c
save -v7 inside_K_v7.mat A K b c
A = A > 0; K = struct('l', true, 's', int8(2), 'q', {{}}, 'r', '');
save -v7 logical.mat A b c K
K.handle = handle;
try, save -v6 handle_in_K_v6.mat A b c K; end
try, save -v7 handle_in_K_v7.mat A b c K; end

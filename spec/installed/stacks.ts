import manifest from '../../package.json';

const { devDependencies: tested, peerDependencies: peers } = manifest;
const aliased = (name) => tested[name].split('@').at(-1);
const lowest = (name) => peers[name].split('||').map((range) => range.trim().replace('^', ''));

const [redux4, redux5] = lowest('redux');
const [observable2, observable3] = lowest('redux-observable');
const [rxjs] = lowest('rxjs');

/** What an app installs beside the package: the versions it is developed with, and the oldest it accepts. */
export const STACKS = {
  'redux 5': {
    redux: tested.redux,
    'redux-observable': tested['redux-observable'],
    rxjs: tested.rxjs,
    '@reduxjs/toolkit': tested['@reduxjs/toolkit'],
  },
  'redux 4': {
    redux: aliased('redux4'),
    'redux-observable': aliased('redux-observable2'),
    rxjs: tested.rxjs,
  },
  'the oldest redux 5': { redux: redux5, 'redux-observable': observable3, rxjs },
  'the oldest redux 4': { redux: redux4, 'redux-observable': observable2, rxjs },
};

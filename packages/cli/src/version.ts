/** That of `package.json`, which is not beside this file in each kind of install. A test compares the two. */
export const VERSION = '0.1.0';
